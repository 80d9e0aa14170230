const HEADING = '[%<progname>s] [%<severity>s] [%<time>s]'

export const TEMPLATES = {
  default: '%<message>s %<payload>s',
  details: `${HEADING} %<message>s %<payload>s`,
  rack: `${HEADING} %<verb>s %<status>s %<elapsed>s %<ip>s %<path>s %<length>s %<payload>s\n  %<params>s`,
} as const

const COMMON = '%{ip} - %{user} [%{time}] "%{verb} %{url} HTTP/%{httpVersion}" %{status} %{length}'

export const ACCESS_LOGS = { common: COMMON, combined: `${COMMON} "%{referrer}" "%{userAgent}"` } as const

export function isAccessLog(template: string | undefined): boolean {
  return template === ACCESS_LOGS.common || template === ACCESS_LOGS.combined
}

const HEADING = '[%<progname>s] [%<severity>s] [%<time>s]'

export const TEMPLATES = {
  default: '%<message>s %<payload>s',
  details: `${HEADING} %<message>s %<payload>s`,
  rack: `${HEADING} %<verb>s %<status>s %<elapsed>s %<ip>s %<path>s %<length>s %<payload>s\n  %<params>s`,
} as const

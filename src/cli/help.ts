import { type NamedFlag, OWN_FLAGS, PRETTY_FLAGS } from './flags'

const USAGE = `Usage: node app.js | pino-dry [options]
       pino-dry [options] FILE...

Prints Pino's JSON logs for people to read. Files may be gzipped; - is stdin.
`

const EXAMPLES = `Examples:
  node app.js | pino-dry
  pino-dry --level warn --filters password,token app.log.1.gz app.log
  pino-dry --formatter rack --log-if 'status >= 500' app.log
  pino-dry --template '%<time>s %<severity>-5s %<message>s' app.log
  node app.js | pino-dry --stream logs/app.log --shift-age daily --compress

Exit codes: 0 done, 1 a file could not be read or written, 2 bad usage.
`

export function helpText(): string {
  const width = Math.max(...[...OWN_FLAGS, ...PRETTY_FLAGS].map((flag) => synopsis(flag).length))
  const rows = (flags: NamedFlag[]) => flags.map((flag) => `  ${synopsis(flag).padEnd(width)}  ${flag.help}\n`).join('')
  const own = `Options (--no-<name> turns a switch off):\n${rows(OWN_FLAGS)}`
  return `${USAGE}\n${own}\npino-pretty's flags (camel case works too):\n${rows(PRETTY_FLAGS)}\n${EXAMPLES}`
}

function synopsis({ short, name, argument, isOptional }: NamedFlag): string {
  const value = isOptional ? ` [${argument}]` : ` <${argument}>`
  return `${short ? `-${short}, ` : '    '}--${name}${argument ? value : ''}`
}

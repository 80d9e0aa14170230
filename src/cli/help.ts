import type { OptionGroup } from '../options/checker'
import { type NamedFlag, OWN_FLAGS, PRETTY_FLAGS } from './flags'

const COLUMNS = 80

const USAGE = `Usage: node app.js | pino-dry [options]
       pino-dry [options] FILE...
`

const EXAMPLES = `Examples:
  node app.js | pino-dry                          read an app's output
  pino-dry -F --tail 20 logs/app.log              follow a file
  pino-dry --since 15m -L warn logs/              see recent warnings and errors
  pino-dry -L error --context 5 logs/             see what surrounds each error
  pino-dry --grep ord_1234 --whole-request logs/  see one order's requests
  pino-dry -L error --count-by tenant logs/       count errors by a key
  pino-dry -L error --count-by time:5m logs/      see when errors began
  pino-dry --compare error logs/                  see what failures share
  pino-dry --top responseTime logs/               find the slowest requests
  pino-dry --stats logs/                          get a report on one screen
  pino-dry --secrets --formatter pino app.log     hide secrets before sharing
  pino-dry --formatter otlp --url URL logs/       send files to a log server
`

const INPUT = `A file may be gzipped. A folder stands for the logs in it, and - for stdin.
To turn a switch off, write --no-<name>.
`

const EXIT_CODES = `Exit codes: 0 done, 1 something could not be read, written or sent, 2 bad usage.
`

const HEADINGS: Readonly<Record<OptionGroup, string>> = {
  find: 'Find entries',
  follow: 'Follow and merge logs',
  count: 'Count entries',
  secrets: 'Hide secrets',
  less: 'Print less',
  look: 'Change the look',
  records: 'Read unusual records',
  files: 'Write to files',
  server: 'Send to a server',
  other: 'Other',
}

export function helpText(): string {
  const width = Math.max(...[...OWN_FLAGS, ...PRETTY_FLAGS].map((flag) => synopsis(flag).length))
  const rows = (flags: NamedFlag[]) =>
    flags.map((flag) => wrapped(`  ${synopsis(flag).padEnd(width)}  `, flag.help)).join('')
  const tasks = Object.entries(HEADINGS).map(([name, heading]) => {
    const flags = OWN_FLAGS.filter(({ group = 'other' }) => group === name)
    return `${heading}:\n${rows(flags)}`
  })
  const pinoPretty = `Use pino-pretty's flags (camel case works too):\n${rows(PRETTY_FLAGS)}`
  return [USAGE, EXAMPLES, INPUT, ...tasks, pinoPretty, EXIT_CODES].join('\n')
}

function wrapped(lead: string, text: string): string {
  const lines = text.match(new RegExp(`\\S.{0,${COLUMNS - lead.length - 1}}(?= |$)`, 'g')) ?? []
  return `${lead}${lines.join(`\n${' '.repeat(lead.length)}`)}\n`
}

function synopsis({ short, name, argument, isOptional }: NamedFlag): string {
  const value = isOptional ? ` [${argument}]` : ` <${argument}>`
  return `${short ? `-${short}, ` : '    '}--${name}${argument ? value : ''}`
}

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

/** A flag that no pattern matches is listed under "Change the look". */
const TASKS: Readonly<Record<string, RegExp | undefined>> = {
  'Find entries': /^(?:level|logIf|since|until|grep|.*[cC]ontext|wholeRequest|head|tail)$/,
  'Follow and merge logs': /^(?:follow|merge)$/,
  'Count entries': /^(?:count|countBy|top|stats)$/,
  'Hide secrets': /^(?:filters|secrets)$/,
  'Print less': /^(?:ignore|exceptions|truncate|hold|sample|throttle)$/,
  'Change the look': undefined,
  'Read unusual records': /Keys?$|^(?:trustProxy|customLevels|levelComparison)$/,
  'Write to files': /^(?:stream|destination|append|mode|mkdir|compress|keepExtension|shift.*|max(?!Backlog).*)$/,
  'Send to a server': /^(?:url|headers|timeout|tls|batch|backlogDir|maxBacklog|resource)$/,
  Other: /^(?:config|help|version)$/,
}

export function helpText(): string {
  const width = Math.max(...[...OWN_FLAGS, ...PRETTY_FLAGS].map((flag) => synopsis(flag).length))
  const rows = (flags: NamedFlag[]) =>
    flags.map((flag) => wrapped(`  ${synopsis(flag).padEnd(width)}  `, flag.help)).join('')
  const patternFor = ({ option }: NamedFlag) => Object.values(TASKS).find((pattern) => pattern?.test(option))
  const tasks = Object.entries(TASKS).map(
    ([task, pattern]) => `${task}:\n${rows(OWN_FLAGS.filter((flag) => patternFor(flag) === pattern))}`,
  )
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

import { type NamedFlag, OWN_FLAGS, PRETTY_FLAGS } from './flags'

const COLUMNS = 80

const USAGE = `Usage: node app.js | pino-dry [options]
       pino-dry [options] FILE...

Prints Pino's JSON logs for people to read. Files may be gzipped; - is stdin,
and a folder stands for the logs in it. --no-<name> turns a switch off.
`

/** A flag that no pattern matches is listed under "Change the look". */
const TASKS: Readonly<Record<string, RegExp | undefined>> = {
  'Find entries': /^(?:level|logIf|since|until|grep|.*[cC]ontext|wholeRequest|head|tail|hold|sample|throttle)$/,
  'Watch and sum up': /^(?:follow|merge|count|countBy|top|stats)$/,
  'Hide things': /^(?:filters|secrets|ignore|exceptions)$/,
  'Change the look': undefined,
  'Read unusual records': /Keys?$|^(?:trustProxy|customLevels|levelComparison)$/,
  'Write to files': /^(?:stream|destination|append|mode|mkdir|compress|keepExtension|shift.*|max.*)$/,
  'Send to a server': /^(?:url|headers|timeout|tls|batch|backlogDir|resource)$/,
  'The command itself': /^(?:config|help|version)$/,
}

const EXAMPLES = `Examples:
  node app.js | pino-dry
  pino-dry --since 15m -L warn logs/
  pino-dry -F --tail 20 logs/app.log
  pino-dry -L error --context 5 logs/
  pino-dry --grep ord_1234 --whole-request logs/
  pino-dry --since today --log-if 'status >= 500' --count-by tenant,route logs/
  pino-dry --top responseTime logs/
  pino-dry --stats logs/
  pino-dry --level warn --filters password,token app.log.1.gz app.log
  pino-dry --formatter rack --log-if 'status >= 500' app.log
  pino-dry --template '%<time>s %<severity>-5s %<message>s' app.log
  node app.js | pino-dry --stream logs/app.log --shift-age daily --compress
  pino-dry --formatter otlp --url http://localhost:4318 logs/

Exit codes: 0 done, 1 something could not be read, written or sent, 2 bad usage.
`

export function helpText(): string {
  const width = Math.max(...[...OWN_FLAGS, ...PRETTY_FLAGS].map((flag) => synopsis(flag).length))
  const rows = (flags: NamedFlag[]) =>
    flags.map((flag) => wrapped(`  ${synopsis(flag).padEnd(width)}  `, flag.help)).join('')
  const patternFor = ({ option }: NamedFlag) => Object.values(TASKS).find((pattern) => pattern?.test(option))
  const own = Object.entries(TASKS)
    .map(([task, pattern]) => `${task}:\n${rows(OWN_FLAGS.filter((flag) => patternFor(flag) === pattern))}`)
    .join('\n')
  return `${USAGE}\n${own}\npino-pretty's flags (camel case works too):\n${rows(PRETTY_FLAGS)}\n${EXAMPLES}`
}

function wrapped(lead: string, text: string): string {
  const lines = text.match(new RegExp(`\\S.{0,${COLUMNS - lead.length - 1}}(?= |$)`, 'g')) ?? []
  return `${lead}${lines.join(`\n${' '.repeat(lead.length)}`)}\n`
}

function synopsis({ short, name, argument, isOptional }: NamedFlag): string {
  const value = isOptional ? ` [${argument}]` : ` <${argument}>`
  return `${short ? `-${short}, ` : '    '}--${name}${argument ? value : ''}`
}

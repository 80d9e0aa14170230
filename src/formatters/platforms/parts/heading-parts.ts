import { Byte, ByteBuffer } from '../../../base/bytes'
import { UTC } from '../../../base/calendar'
import { parseTimeFormat } from '../../../base/strftime'
import { TimeWriter } from '../../../base/time-writer'
import { ABSENT, type Entry } from '../../../entry/entry'
import { Levels, perSeverity, type Severity } from '../../../entry/levels'
import { extraNanosecondsOf } from '../../../entry/timestamp'
import { toJson } from '../../../json/json-text'
import { Value, valueOfJson, valueOfText } from '../../../json/json-value'
import { Has } from '../entry-view'
import { SERVICE_NAME } from '../platform-format'
import { asString, type Json, type Part, type PartContext } from './part'

const heading = (prepare: Part['prepare']): Part => ({ when: Has.Heading, prepare })

export const HEADING_PARTS = {
  time: heading(prepareTime),
  level: heading((context) => bySeverity((severity) => toJson(labelOf(severity, context)))),
  /** Pino's own level, where the service's name for it would not tell the command which one it was. */
  exactLevel: heading((context) => bySeverity((severity) => exactLevelOf(severity, context))),
  message: heading(
    () =>
      ({ entry }) =>
        messageOf(entry),
  ),
  service: heading(({ settings: { resource, progname } }) => {
    const name = resource?.[SERVICE_NAME]
    const given = name === undefined ? undefined : valueOfText(String(name))
    return ({ entry }) => given ?? progname.serviceIn(entry)
  }),
  logger: loggersField('name', ({ serviceAt, nameAt }) => (serviceAt === ABSENT ? nameAt : serviceAt)),
  /** The logger's name, if the service has been given another. */
  replacedLogger: heading(({ settings: { resource }, ignored }) => {
    const service = resource?.[SERVICE_NAME]
    if (service === undefined || ignored.has('name')) return undefined
    const given = ByteBuffer.of(toJson(service))
    return ({ entry }) => {
      const name = valueAt(entry, entry.serviceAt)
      return name?.source.matches(name.start, name.end, given) ? undefined : name
    }
  }),
  pid: loggersField('pid', ({ pidAt }) => pidAt),
  hostname: loggersField('hostname', ({ hostnameAt }) => hostnameAt),
}

function prepareTime(): ReturnType<Part['prepare']> {
  const [usual, fine] = ['%FT%T.%LZ', '%FT%T.%NZ'].map(
    (format) => new TimeWriter({ parts: parseTimeFormat(format), zone: UTC }),
  )
  const text = new ByteBuffer()
  return ({ entry }) => {
    if (!entry.hasTime) return undefined
    if (entry.meta.timeText !== undefined) return toJson(entry.meta.timeText)
    const nanoseconds = extraNanosecondsOf(entry)
    const writer = nanoseconds === 0 ? usual : fine
    text.clear()
    text.push(Byte.Quote)
    writer.write(text, entry.time, nanoseconds)
    text.push(Byte.Quote)
    return new Value(text, 0, text.length)
  }
}

function bySeverity(jsonOf: (severity: Severity) => string | undefined): ReturnType<Part['prepare']> {
  const valueOfSeverity = perSeverity((severity) => {
    const json = jsonOf(severity)
    return { value: json === undefined ? undefined : valueOfJson(json) }
  })
  return ({ entry }) => valueOfSeverity(entry.severity).value
}

function labelOf({ isRewritten, label, name, standard }: Severity, { format }: PartContext): string {
  return isRewritten ? label : (format.levels?.[standard] ?? name)
}

function exactLevelOf(severity: Severity, context: PartContext): string | undefined {
  const { name, value } = severity
  const readBack = new Levels().fromLabel(labelOf(severity, context))
  if (readBack?.name === name && readBack.value === value) return undefined
  // Another logger's level, such as `notice`, has no number of its own.
  return toJson(context.settings.parser.levels.fromValue(value).name === name ? value : name)
}

function messageOf(entry: Entry): Json {
  const text = entry.text ?? entry.exception?.message
  return asString(valueAt(entry, entry.loggedMessageAt)) ?? (text ? toJson(text) : undefined)
}

function loggersField(name: string, indexIn: (entry: Entry) => number): Part {
  return heading(({ ignored }) => (ignored.has(name) ? undefined : ({ entry }) => valueAt(entry, indexIn(entry))))
}

function valueAt({ fields }: Entry, index: number): Value | undefined {
  return index === ABSENT ? undefined : fields.value(index)
}

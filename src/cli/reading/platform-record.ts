/** Turns a line of a log service's format back into Pino's record, so that every flag works as on Pino's own log. */

import { Bindings } from '../../entry/bindings'
import type { Entry } from '../../entry/entry'
import { Exception } from '../../entry/exception'
import { Progname } from '../../entry/progname'
import { readCanonicalTime } from '../../entry/timestamp'
import { type PlatformFormat, SERVICE_NAME } from '../../formatters/platforms/platform-format'
import type { RecordParser } from '../../input/record-parser'
import type { Fields } from '../../json/json-fields'
import { Rewriter } from '../../json/json-rewriter'
import { type JsonMembers, objectJson, toJson } from '../../json/json-text'
import type { Member, Value } from '../../json/json-value'
import { EARLIEST_MS, RENAMED } from './pino-record'
import { type FoundParts, PlatformLine } from './platform-line'
import { requestMembers } from './platform-request'

const NO_NAME = new Progname(undefined).fallback.json()

export class PlatformRecord {
  private readonly line: PlatformLine
  private readonly rewriter = new Rewriter()

  constructor(
    format: PlatformFormat,
    private readonly parser: RecordParser,
  ) {
    this.line = new PlatformLine(format)
  }

  /** Reads the entry from Pino's record, which lasts until the next call. Returns what the line says of the service. */
  read(entry: Entry, fields: Fields): Record<string, string> {
    const { keys, requests } = this.parser
    const { parts, resource, rest } = this.line.split(fields)
    const heading = this.headingOf(parts)
    const error = takeError(parts, rest)
    const errorKey = rest.some(({ key }) => key === keys.error) ? 'error' : keys.error.name
    const id: JsonMembers = { [requests.idKey.name]: parts.requestId?.json() }
    const added: JsonMembers = {
      span_id: hexOfSpan(parts.decimalSpanId),
      ...requestMembers(parts, requests),
      [errorKey]: error,
    }
    const isFree = (name: string) =>
      added[name] === undefined &&
      rest.every(({ key }) => key.name !== name) &&
      (name !== keys.time.name || !!parts.time)
    const payload = rest.map(({ key, value }) => {
      const name = key.name.startsWith(RENAMED) ? key.name.slice(RENAMED.length) : key.name
      const wasRenamed = name !== key.name && this.line.reserved.collides(name, value) && isFree(name)
      return `${toJson(wasRenamed ? name : key.name)}:${value.json()}`
    })
    // An empty message keeps a field with the message's key in the payload.
    const message = { [keys.message.name]: parts.message?.json() ?? (isFree(keys.message.name) ? undefined : '""') }
    const members = [membersOf(heading), membersOf(id), ...payload, membersOf(added), membersOf(message)].filter(
      Boolean,
    )
    this.parser.read(entry, this.rewriter.load(`{${members}}`), bindingsOf(heading))
    if (parts.service && parts.service.json() !== (heading.name ?? NO_NAME))
      resource[SERVICE_NAME] = parts.service.text()
    return resource
  }

  private headingOf(parts: FoundParts): JsonMembers {
    const { exactLevel, level, time, pid, hostname } = parts
    const name = (parts.logger ?? parts.replacedLogger ?? parts.service)?.json()
    const { keys, levels } = this.parser
    const severity = level && levels.fromLabel(level.text())
    // Another logger's level, such as `notice`, has no number of its own and stays a name.
    const hasNumber = severity !== undefined && levels.fromValue(severity.value).name === severity.name
    const milliseconds = readCanonicalTime(time?.text() ?? '')
    return {
      [keys.level.name]: exactLevel?.json() ?? (hasNumber ? String(severity.value) : level?.json()),
      [keys.time.name]: milliseconds >= EARLIEST_MS ? String(milliseconds) : time?.json(),
      pid: pid?.json(),
      hostname: hostname?.json(),
      name: name === NO_NAME ? undefined : name,
    }
  }
}

function membersOf(members: JsonMembers): string {
  return objectJson(members)?.slice(1, -1) ?? ''
}

function bindingsOf({ pid, hostname, name }: JsonMembers): Bindings {
  let bindings = Bindings.Known
  if (pid) bindings |= Bindings.Pid
  if (hostname) bindings |= Bindings.Hostname
  if (name) bindings |= Bindings.RootName
  return bindings
}

/** Puts the error together from its parts, and from the rest of it under `err`, which this takes out of `rest`. */
function takeError({ errorType, errorMessage, stack, stackLines }: FoundParts, rest: Member[]): string | undefined {
  if (!errorType && !errorMessage && !stack && !stackLines) return undefined
  const index = rest.findIndex(({ key, value }) => key.name === 'err' && value.isObject)
  const details = index < 0 ? [] : rest.splice(index, 1)[0].value.members()
  const lines = stackLines?.items().map((line) => line.text())
  const whole = stack?.text() ?? lines?.join('\n')
  // The writer appends the nested causes to the stack.
  const causes = new Exception('', '', '', details).stackWithCauses
  const own = causes !== '' && whole?.endsWith(causes) ? whole.slice(0, -causes.length) : whole
  const heading = membersOf({
    type: errorType?.json(),
    message: errorMessage?.json(),
    stack: own ? toJson(own) : undefined,
  })
  const others = details.map(({ key, value }) => `${toJson(key.name)}:${value.json()}`)
  return `{${[heading, ...others].filter(Boolean)}}`
}

function hexOfSpan(decimal: Value | undefined): string | undefined {
  const isDecimal = decimal !== undefined && /^\d{1,20}$/.test(decimal.text())
  return isDecimal ? toJson(BigInt(decimal.text()).toString(16).padStart(16, '0')) : decimal?.json()
}

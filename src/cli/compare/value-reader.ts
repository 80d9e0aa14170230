import type { ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry, Path } from '../../entry/entry'
import { STATEMENT_KEYS } from '../../entry/known-keys'
import { patternOf } from '../../entry/message-pattern'
import type { RecordParser } from '../../input/record-parser'
import { FieldFlag } from '../../json/json-fields'
import { toJson } from '../../json/json-text'
import type { Value } from '../../json/json-value'
import { keyNamed } from '../../json/keys'
import { routeOfPath } from '../../requests/route'
import { hasServersMessage } from '../../requests/server-messages'
import { nameOf } from '../stats/top-counter'
import { recentJson } from '../stats/value-texts'
import type { Field, FieldTree } from './fields'
import { isOwnRecord } from './own-record'

const DEEPEST = 6
const LONGEST_VALUE = 200
const LONGEST_REPEAT = 188
const MAX_PATTERNS = 1000
const [VERB, ROUTE, PATH, URL] = ['verb', 'route', 'path', 'url'].map((name) => new Path(name))
const [STATUS, IP, PARAMS] = ['status', 'ip', 'params'].map((name) => new Path(name))
const STATEMENTS = STATEMENT_KEYS.map(keyNamed)
/** A request has these parts of `req` and `res` as fields of its own, or they are new each time. */
const SERVERS_PARTS = new Set('id method url route query params remoteAddress remotePort statusCode status'.split(' '))
/** An error's text is compared as a pattern, and its trace only repeats that. `readObject` leaves out any `stack`. */
const ERRORS_TEXT = new Set(['message', 'stack_trace'])

/** One value of one entry. */
export interface Sighting {
  readonly field: Field
  readonly json: string
  /** The entry's pattern, as JSON. */
  readonly pattern: string | undefined
  readonly weight: 'error' | 'warning' | 'other'
}

/** Lists the values that `--compare` counts in an entry. */
export class ValueReader {
  private readonly patternField = this.tree.named('pattern')
  private readonly callUrl = this.tree.named(`call.${this.parser.requests.req.name}.url`)
  private readonly ofRequest = [STATUS, IP, PARAMS].map((path) => ({ path, field: this.tree.named(path.name) }))
  /** The JSON of recent messages, and of their patterns. */
  private readonly patterns = new Map<string, string>()
  private readonly warnRank = this.parser.levels.threshold('warn').rank
  private readonly errorRank = this.parser.levels.threshold('error').rank
  private found: Sighting[] = []
  private pattern: string | undefined
  private weight: Sighting['weight'] = 'other'
  /** A statement's parameters have no names, so one list of them says nothing about another. */
  private readsArrays = true

  constructor(
    private readonly tree: FieldTree,
    private readonly parser: RecordParser,
  ) {}

  /**
   * Adds the entry's values to `found`, but for those that start it as they did `lastRecord`, which it then replaces. For a
   * request's own record, it returns the verb and the route.
   */
  read(entry: Entry, found: Sighting[], lastRecord: ByteBuffer | undefined): string | undefined {
    const { exception, severity, fields, prefix } = entry
    const isError = exception !== undefined || severity.rank >= this.errorRank
    this.found = found
    this.pattern = hasServersMessage(entry) ? undefined : this.patternIn(entry)
    this.weight = isError ? 'error' : severity.rank >= this.warnRank ? 'warning' : 'other'
    this.readsArrays = !STATEMENTS.some((key) => fields.indexOf(key) >= 0)
    if (this.pattern !== undefined) this.add(this.patternField, this.pattern)
    if (exception && entry.message !== undefined)
      this.addText(`${this.parser.keys.error.name}.message`, patternOf(exception.message))
    if (prefix !== undefined) this.addText('prefix', prefix)
    this.readFields(entry, lastRecord ? endOfRepeats(entry, lastRecord) : 0)
    // A field that an error has shown must be read again, to learn that it is not only on errors.
    if (isError) lastRecord?.clear()
    return isOwnRecord(entry) ? this.readRequest(entry) : undefined
  }

  private patternIn(entry: Entry): string | undefined {
    const { patterns } = this
    const message = entry.messageAt === ABSENT ? undefined : recentJson(entry.fields.value(entry.messageAt))
    const known = message && patterns.get(message)
    if (known) return known
    const { pattern } = entry
    const json = pattern === undefined ? undefined : jsonOf(pattern)
    if (patterns.size === MAX_PATTERNS) patterns.clear()
    if (message && json && message.length <= LONGEST_VALUE) patterns.set(message, json)
    return json
  }

  private readFields(entry: Entry, repeatsEnd: number): void {
    const { tree } = this
    const { fields } = entry
    const { req, res } = this.parser.requests
    const isCall = entry.request?.phase === 'outgoing'
    const isOwn = isOwnRecord(entry)
    for (let index = 0; index < fields.count; index++) {
      const key = fields.keys[index]
      const flags = fields.flags(index)
      const isException = (flags & FieldFlag.Exception) !== 0
      if (!isException && flags & (FieldFlag.Taken | FieldFlag.Shadowed | FieldFlag.Alias)) continue
      if (fields.valueEnd(index) < repeatsEnd && index > entry.timeAt && !(flags & FieldFlag.Lifted)) continue
      if (isOwn && (key === PATH.key || key === URL.key)) continue
      const isServers = key === req || key === res
      const field = tree.childOf(isCall && isServers ? tree.named('call') : tree.root, key.name)
      if (field === undefined) continue
      const value = fields.value(index)
      if (isException) this.readObject(field, value, 1, ERRORS_TEXT)
      else if (isServers && !isCall) this.readObject(field, value, 1, SERVERS_PARTS)
      else this.readValue(field, value, 1)
    }
  }

  private readRequest(entry: Entry): string | undefined {
    // A joined closing record has all that its opening record has.
    const isRepeat = entry.request?.opening !== undefined
    for (const { path, field } of this.ofRequest) {
      const value = isRepeat && path !== STATUS ? undefined : entry.request?.find(path)
      if (value) this.readValue(field, value, 1)
    }
    if (isRepeat) return undefined
    const [verb, route, path] = [VERB, ROUTE, PATH].map((each) => entry.find(each))
    if (verb) this.readValue(this.tree.named(VERB.name), verb, 1)
    if (route === undefined) return undefined
    const routeJson = scalarOf(route)
    this.add(this.tree.named(ROUTE.name), routeJson)
    if (path && scalarOf(path) !== routeJson) this.add(this.tree.named(PATH.name), scalarOf(path))
    return (verb ? scalarOf(verb) : '') + routeJson
  }

  private readValue(field: Field, value: Value, depth: number): void {
    if (field.isLeftOut || depth > DEEPEST) return
    if (value.isObject) this.readObject(field, value, depth)
    else if (!value.isArray) this.add(field, field === this.callUrl ? routeOfCall(value) : scalarOf(value))
    else if (this.readsArrays) value.eachPart((item) => this.readValue(field, item, depth + 1))
  }

  private readObject(parent: Field, object: Value, depth: number, passedOver?: ReadonlySet<string>): void {
    object.eachPart((value, key) => {
      if (key === undefined || key.name === 'stack' || passedOver?.has(key.name)) return
      const field = this.tree.childOf(parent, key.name)
      if (field) this.readValue(field, value, depth + 1)
    })
  }

  private addText(path: string, text: string): void {
    this.add(this.tree.named(path), jsonOf(text))
  }

  private add(field: Field, json: string): void {
    const { pattern, weight } = this
    if (field.isLeftOut) return
    field.isOnlyOnErrors &&= weight === 'error'
    this.found.push({ field, json, pattern, weight })
  }
}

/** Returns the place up to which the entry repeats the last one, from the time on, and notes this entry as the last. */
function endOfRepeats({ fields, timeAt }: Entry, last: ByteBuffer): number {
  const { source } = fields
  const start = timeAt === ABSENT ? fields.end : fields.valueEnd(timeAt)
  const length = Math.min(fields.end - start, LONGEST_REPEAT)
  const most = Math.min(length, last.length)
  let same = 0
  while (same + 4 <= most && source.view.getInt32(start + same) === last.view.getInt32(same)) same += 4
  while (same < most && source.bytes[start + same] === last.bytes[same]) same++
  last.clear()
  last.copy(source, start, start + length)
  return start + same
}

function routeOfCall(url: Value): string {
  return jsonOf(routeOfPath(url.text().split('?', 1)[0]))
}

function scalarOf(value: Value): string {
  return value.end - value.start > LONGEST_VALUE ? jsonOf(value.text()) : recentJson(value)
}

function jsonOf(text: string): string {
  const name = nameOf(text)
  return toJson(name.length < text.length ? `${name}…` : text)
}

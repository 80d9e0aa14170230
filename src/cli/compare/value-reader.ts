import { type Entry, Path } from '../../entry/entry'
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
import type { Field, FieldTree } from './fields'
import { isOwnRecord } from './own-record'

const DEEPEST = 6
const LONGEST_VALUE = 200
const [VERB, ROUTE, PATH, URL] = ['verb', 'route', 'path', 'url'].map((name) => new Path(name))
const OF_REQUEST = ['status', 'ip', 'params'].map((name) => new Path(name))
const STATEMENTS = STATEMENT_KEYS.map(keyNamed)
/** A request has these parts of `req` and `res` as fields of its own, or they are new each time. */
const SERVERS_PARTS = new Set('id method url route query params remoteAddress remotePort statusCode status'.split(' '))
/** An error's text is compared as a pattern, and its stack only repeats that. */
const ERRORS_TEXT = new Set(['message', 'stack', 'stack_trace'])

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

  /** Adds the entry's values to `found`. For a request's own record, it returns the verb and the route. */
  read(entry: Entry, found: Sighting[]): string | undefined {
    const { exception, severity, fields, prefix } = entry
    const pattern = hasServersMessage(entry) ? undefined : entry.pattern
    const isError = exception !== undefined || severity.rank >= this.errorRank
    this.found = found
    this.pattern = pattern === undefined ? undefined : jsonOf(pattern)
    this.weight = isError ? 'error' : severity.rank >= this.warnRank ? 'warning' : 'other'
    this.readsArrays = !STATEMENTS.some((key) => fields.indexOf(key) >= 0)
    if (this.pattern !== undefined) this.add(this.patternField, this.pattern)
    if (exception && entry.message !== undefined)
      this.addText(`${this.parser.keys.error.name}.message`, patternOf(exception.message))
    if (prefix !== undefined) this.addText('prefix', prefix)
    this.readFields(entry)
    return isOwnRecord(entry) ? this.readRequest(entry) : undefined
  }

  private readFields(entry: Entry): void {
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
    const verb = entry.find(VERB)?.text()
    const route = entry.find(ROUTE)?.text()
    const path = entry.find(PATH)?.text()
    if (verb !== undefined) this.addText(VERB.name, verb)
    if (route !== undefined) this.addText(ROUTE.name, route)
    if (path !== undefined && path !== route) this.addText(PATH.name, path)
    for (const each of OF_REQUEST) {
      const value = entry.request?.find(each)
      if (value) this.readValue(this.tree.named(each.name), value, 1)
    }
    return route === undefined ? undefined : `${verb} ${nameOf(route)}`
  }

  private readValue(field: Field, value: Value, depth: number): void {
    if (field.isLeftOut || depth > DEEPEST) return
    if (value.isObject) this.readObject(field, value, depth)
    else if (!value.isArray) this.add(field, scalarOf(field, value))
    else if (this.readsArrays) value.eachPart((item) => this.readValue(field, item, depth + 1))
  }

  private readObject(parent: Field, object: Value, depth: number, passedOver?: ReadonlySet<string>): void {
    object.eachPart((value, key) => {
      const field = key && !passedOver?.has(key.name) ? this.tree.childOf(parent, key.name) : undefined
      if (field && key?.name !== 'stack') this.readValue(field, value, depth + 1)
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

function scalarOf(field: Field, value: Value): string {
  if (field.path === 'call.req.url') return jsonOf(routeOfPath(value.text().split('?', 1)[0]))
  return value.end - value.start > LONGEST_VALUE ? jsonOf(value.text()) : value.json()
}

function jsonOf(text: string): string {
  const name = nameOf(text)
  return toJson(name.length < text.length ? `${name}…` : text)
}

import { Byte } from '../base/bytes'
import type { Member, Value } from '../json/json-value'
import { type Key, KeyMarks } from '../json/keys'
import { LONGEST_NAME } from './secret-names'

/** Validation errors, form fields and lists of settings have a field's name under one key, and its value under another. */
export const NAME_KEYS = ['name', 'key', 'path', 'field', 'fieldname', 'param', 'property', 'parameterkey']
export const VALUE_KEYS = ['value', 'values', 'rejectedvalue', 'parametervalue']

/** Query builders and drivers log a statement under one key, and its parameters under another. */
const STATEMENT_KEYS = 'sql query statement stmt text msg message sqlquery querytext db.statement db.query.text'.split(
  ' ',
)
const PARAMETERS_KEYS =
  'params parameters bindings bind binds values args arguments replacements queryparams sqlparams'.split(' ')

/** What a member may be to another member of its object, as bits. */
export const enum PairPart {
  None = 0,
  Name = 1,
  Value = 2,
  Statement = 4,
  Parameters = 8,
}

const KEYS_BY_PART = [
  [PairPart.Name, NAME_KEYS],
  [PairPart.Value, VALUE_KEYS],
  [PairPart.Statement, STATEMENT_KEYS],
  [PairPart.Parameters, PARAMETERS_KEYS],
] as const
const partsNamed = (name: string) =>
  KEYS_BY_PART.reduce((parts, [part, keys]) => (keys.includes(name) ? parts | part : parts), 0)
const PAIR_PARTS = new KeyMarks(
  KEYS_BY_PART.flatMap(([, keys]) => keys.map((name) => [name, partsNamed(name)] as const)),
)

const BUFFER_START = '{"type":"Buffer","data":['
const LISTS_HEADERS = /(?:headers|trailers)(?:list)?$/
const HEADER_NAME = /^(?:host|:?[a-z]+(?:-[a-z]+)+|[A-Z][a-z]+(?:-\w+)*)$/

export function partOfPair(key: Key): PairPart {
  return PAIR_PARTS.of(key.folded)
}

export function valuesOfPart(members: readonly Member[], part: PairPart): Value[] {
  return members.filter(({ key }) => partOfPair(key) & part).map(({ value }) => value)
}

/** The text that a pair's name holds. Some validators give a path as an array of keys. */
export function nameIn(name: Value): string {
  const last = name.isArray && name.end - name.start <= LONGEST_NAME ? name.items().at(-1) : name
  return last?.isString ? last.text() : ''
}

/** In `["password", "email"]`, the second word is another field's name, and no password. */
export function looksLikeFieldName(value: Value): boolean {
  return value.isString && /^[a-z][a-zA-Z_]{0,31}$/.test(value.text())
}

export function looksLikeHeaderName(name: string): boolean {
  return HEADER_NAME.test(name)
}

/** Whether the array under this key is `["Name", "value", …]`, as Node's `rawHeaders` is. */
export function listsHeaders(key = ''): boolean {
  return LISTS_HEADERS.test(key.slice(-16))
}

/** The text of a Buffer, if the object is what its `toJSON` makes, and `data` is the object's member of that name. */
export function textOfBuffer({ source, start, end }: Value, data: Value): string | undefined {
  const isBuffer = data.isArray && source.text(start, Math.min(start + BUFFER_START.length, end)) === BUFFER_START
  // Decoding an array that holds further Buffers would decode the innermost one again at every level.
  if (!isBuffer || source.indexOf(Byte.OpenBrace, data.start, data.end) < data.end) return undefined
  return Buffer.from(data.decode() as number[]).toString()
}

import { Byte } from '../base/bytes'
import type { Value } from '../json/json-value'
import { KeyPath } from '../json/keys'

type NameTest = (name: string) => boolean

const [DATA, NAME, VALUE] = ['data', 'name', 'value'].map((name) => new KeyPath(name))
const BUFFER_START = '{"type":"Buffer","data":['
const LISTS_HEADERS = /(?:headers|trailers)(?:list)?$/
const HEADER_NAME = /^(?:host|:?[a-z]+(?:-[a-z]+)+|[A-Z][a-z]+(?:-\w+)*)$/

/** The values in `["Name", "value", …]`, as Node's `rawHeaders` has them, whose names are secret. */
export function secretHeadersIn(array: Value, parent: string | undefined, isSecret: NameTest): Value[] {
  const items = array.items()
  const names = items.filter((_, index) => index % 2 === 0).map((item) => (item.isString ? item.text() : ''))
  // Any other list of words, such as the fields that a form lacks, must stay.
  const areHeaders =
    LISTS_HEADERS.test(parent ?? '') || (items.length % 2 === 0 && names.some((name) => HEADER_NAME.test(name)))
  return areHeaders ? items.filter((_, index) => index % 2 === 1 && isSecret(names[index >> 1])) : []
}

/** The value in `{ "name": …, "value": … }`, if the name is secret. */
export function secretValueIn(object: Value, isSecret: NameTest): Value | undefined {
  const name = object.find(NAME)
  return name?.isString && isSecret(name.text()) ? object.find(VALUE) : undefined
}

/** A Buffer's bytes, as its `toJSON` lists them, and their text. */
export function bufferIn(object: Value): { data: Value; text: string } | undefined {
  const { source, start, end } = object
  if (
    source.bytes[start + 8] !== Byte.Quote ||
    source.text(start, Math.min(start + BUFFER_START.length, end)) !== BUFFER_START
  )
    return undefined
  const data = object.find(DATA)
  return data?.isArray ? { data, text: Buffer.from(data.decode() as number[]).toString() } : undefined
}

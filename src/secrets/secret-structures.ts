import { Byte } from '../base/bytes'
import type { Value } from '../json/json-value'

const BUFFER_START = '{"type":"Buffer","data":['
const LISTS_HEADERS = /(?:headers|trailers)(?:list)?$/
const HEADER_NAME = /^(?:host|:?[a-z]+(?:-[a-z]+)+|[A-Z][a-z]+(?:-\w+)*)$/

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

import { Byte, type ByteBuffer } from '../base/bytes'
import { decodePercents } from '../base/percent-decoding'
import { toJson } from '../json/json-text'

/** Up to this many, names are compared with each other to find repeats. */
const MAX_SIMPLE_PAIRS = 8
const nameBounds = new Int32Array(MAX_SIMPLE_PAIRS * 2)

/**
 * Appends a URL's query, which lies inside a JSON string, as an object. A repeated name gets an array, and a broken
 * escape stays as it is.
 */
export function writeQuery(out: ByteBuffer, source: ByteBuffer, start: number, end: number): void {
  const mark = out.length
  if (writeSimpleQuery(out, source, start, end)) return
  out.length = mark
  out.write(queryToJson(source.text(start, end)))
}

/** Most queries have a few plain names, each once. Copying those takes a fifth of the time that strings do. */
function writeSimpleQuery(out: ByteBuffer, source: ByteBuffer, start: number, end: number): boolean {
  for (let at = start, count = 0; at < end; count++) {
    out.push(count === 0 ? Byte.OpenBrace : Byte.Comma)
    const equals = writePlainRun(out, source, at, end, Byte.Equals)
    if (count === MAX_SIMPLE_PAIRS || source.bytes[equals] !== Byte.Equals) return false
    for (let other = 0; other < count * 2; other += 2) {
      if (source.matches(at, equals, source, nameBounds[other], nameBounds[other + 1])) return false
    }
    nameBounds[count * 2] = at
    nameBounds[count * 2 + 1] = equals
    out.push(Byte.Colon)
    const valueAt = out.length
    let pairEnd = writePlainRun(out, source, equals + 1, end, Byte.Ampersand)
    if (pairEnd < end && source.bytes[pairEnd] !== Byte.Ampersand) {
      pairEnd = source.indexOf(Byte.Ampersand, pairEnd, end)
      out.length = valueAt
      out.write(decodeToJson(source.text(equals + 1, pairEnd)))
    }
    at = pairEnd + 1
  }
  out.push(Byte.CloseBrace)
  return true
}

/** Copies in quotes up to `stop`, the pair's end, or a byte that must be decoded. Returns where it stopped. */
function writePlainRun(out: ByteBuffer, { bytes }: ByteBuffer, start: number, end: number, stop: Byte): number {
  out.reserve(end - start + 2)
  const target = out.bytes
  let to = out.length
  let at = start
  target[to++] = Byte.Quote
  for (; at < end; at++) {
    const byte = bytes[at]
    if (byte === stop || byte === Byte.Ampersand || byte === Byte.Percent || byte === Byte.Plus) break
    target[to++] = byte
  }
  target[to] = Byte.Quote
  out.length = to + 1
  return at
}

function queryToJson(query: string): string {
  const params = new Map<string, string[]>()
  for (const pair of query.split('&')) {
    if (pair === '') continue
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length
    const name = decodeToJson(pair.slice(0, equals))
    const value = decodeToJson(pair.slice(equals + 1))
    const values = params.get(name)
    if (values) values.push(value)
    else params.set(name, [value])
  }
  let json = ''
  for (const [name, values] of params) json += `,${name}:${values.length > 1 ? `[${values.join(',')}]` : values[0]}`
  return `{${json.slice(1)}}`
}

function decodeToJson(part: string): string {
  if (!part.includes('%') && !part.includes('+')) return `"${part}"`
  const text: string = part.includes('\\') ? JSON.parse(`"${part}"`) : part
  return toJson(decodePercents(text.replaceAll('+', ' ')))
}

import { unescape as decodeLeniently } from 'node:querystring'
import { Byte, ByteBuffer, isDigit } from '../base/bytes'
import { readWholeNumber } from '../entry/timestamp'
import { FieldFlag, Fields } from '../json/fields'
import { type Key, keyNamed } from '../json/keys'
import { toJson } from '../json/quote'
import { endOfValue, keyAt } from '../json/value'
import { formatElapsed, REQUEST_FIELDS, REQUEST_SOURCES } from './request'

const [VERB, PATH, STATUS, ELAPSED, IP, LENGTH, PARAMS] = REQUEST_FIELDS.map((name) => ({
  key: keyNamed(name),
  label: ByteBuffer.of(`"${name}":`),
}))
const [REQ, RES, RESPONSE_TIME] = REQUEST_SOURCES.map(keyNamed)
const [METHOD, URL, REMOTE_ADDRESS, STATUS_CODE, HEADERS, CONTENT_LENGTH] =
  'method url remoteAddress statusCode headers content-length'.split(' ').map(keyNamed)

type Derived = typeof VERB

/**
 * Derives a request's fields from what servers log. This runs for every request, so it walks the bytes and notes the
 * fields' places as it writes them; decoding members and scanning the result took three times as long.
 */
export class RequestDeriver {
  private readonly out = new ByteBuffer()
  private readonly derived = new Fields()

  /** The result lasts until the next call. */
  derive(fields: Fields, opening: Fields | undefined): Fields {
    const { out, derived } = this
    out.clear()
    derived.reset(out, 0)
    out.push(Byte.OpenBrace)
    const isDirect = fields.indexOf(VERB.key) >= 0
    if (!isDirect) {
      this.walkField(opening ?? fields, REQ)
      this.walkField(fields, RES)
    }
    if (!isDirect || fields.indexOf(ELAPSED.key) < 0) this.addElapsed(fields)
    out.push(Byte.CloseBrace)
    derived.end = out.length
    return derived
  }

  private walkField(fields: Fields, key: Key): void {
    const index = fields.indexOf(key)
    if (index >= 0) this.walk(key, fields.source, fields.valueStart(index), fields.valueEnd(index))
  }

  private walk(parent: Key, source: ByteBuffer, objectStart: number, objectEnd: number): void {
    if (source.bytes[objectStart] !== Byte.OpenBrace) return
    for (let at = objectStart + 1; at < objectEnd - 1; ) {
      const key = keyAt(source, at)
      const start = at + key.size
      const end = endOfValue(source, start)
      at = end + 1
      if (parent === REQ) {
        if (key === METHOD) this.addCopy(VERB, source, start, end)
        else if (key === REMOTE_ADDRESS) this.addCopy(IP, source, start, end)
        else if (key === URL && source.bytes[start] === Byte.Quote) this.addUrl(source, start, end)
      } else if (parent === RES) {
        if (key === STATUS_CODE) this.addCopy(STATUS, source, start, end)
        else if (key === HEADERS) this.walk(HEADERS, source, start, end)
      } else if (key.folded === CONTENT_LENGTH) {
        const quotes = source.bytes[start] === Byte.Quote ? 1 : 0
        if (isCount(source, start + quotes, end - quotes)) this.addCopy(LENGTH, source, start + quotes, end - quotes)
      }
    }
  }

  private addElapsed(fields: Fields): void {
    const index = fields.indexOf(RESPONSE_TIME)
    if (index < 0 || !fields.value(index).isNumber) return
    const milliseconds = readWholeNumber(fields, index) || Number(fields.value(index).json())
    if (Number.isFinite(milliseconds)) this.addJson(ELAPSED, `"${formatElapsed(milliseconds)}"`)
  }

  private addUrl(source: ByteBuffer, start: number, end: number): void {
    const question = source.indexOf(Byte.Question, start, end - 1)
    const pathStart = this.begin(PATH)
    this.out.copy(source, start, question)
    this.out.push(Byte.Quote)
    this.finish(PATH, pathStart)
    const params = question + 2 < end ? queryToJson(source.text(question + 1, end - 1)) : '{}'
    if (params !== '{}') this.addJson(PARAMS, params)
  }

  private addCopy(field: Derived, source: ByteBuffer, start: number, end: number): void {
    if (source.bytes[start] === Byte.LowerN) return
    const valueStart = this.begin(field)
    this.out.copy(source, start, end)
    this.finish(field, valueStart)
  }

  private addJson(field: Derived, json: string): void {
    const valueStart = this.begin(field)
    this.out.write(json)
    this.finish(field, valueStart)
  }

  private begin({ label }: Derived): number {
    if (this.derived.count > 0) this.out.push(Byte.Comma)
    this.out.append(label)
    return this.out.length
  }

  private finish({ key }: Derived, valueStart: number): void {
    this.derived.add(key, valueStart, this.out.length, FieldFlag.Escaped)
  }
}

function isCount({ bytes }: ByteBuffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (!isDigit(bytes[at])) return false
  return end - start === 1 || (end > start && bytes[start] !== Byte.Zero)
}

/** Takes the query as it stands inside a JSON string. A repeated name gets an array; a broken escape stays as it is. */
function queryToJson(query: string): string {
  const params = new Map<string, string[]>()
  for (const pair of query.split('&')) {
    if (pair === '') continue
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length
    const [name, value] = [decodeToJson(pair.slice(0, equals)), decodeToJson(pair.slice(equals + 1))]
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
  return toJson(decodeLeniently((part.includes('\\') ? JSON.parse(`"${part}"`) : part).replaceAll('+', ' ')))
}

import { Byte, type ByteBuffer, isDigit } from '../base/bytes'
import { findIn, type Path, type Request, type RequestInfo, type RequestPhase, ROUTE } from '../entry/entry'
import { FieldFlag, type Fields } from '../json/json-fields'
import { toJson } from '../json/json-text'
import { endOfValue, keyAt, Value } from '../json/json-value'
import { type Key, KeyMarks, keyNamed } from '../json/keys'
import { writeElapsed } from './elapsed'
import { FieldsBuilder, type Label, labelFor } from './fields-builder'
import { ImpliedFields } from './implied-fields'
import { writeQuery } from './query-string'
import { forwardedFor, OptionalField, REQUEST_FIELDS, userOf } from './request-fields'
import { hasFlatResponse, hasRequestFields, type RequestRecogniser } from './request-recogniser'
import { RequestPart, SERVER_RECORDS } from './server-records'

const [VERB, PATH, STATUS, ELAPSED, IP, LENGTH, PARAMS, URL, HTTP_VERSION, REFERRER, USER_AGENT, USER] =
  REQUEST_FIELDS.map(labelFor)
export const REQUEST_ID = labelFor('reqId')
const [CONTENT_LENGTH, FORWARDED_FOR, REFERER, AGENT, AUTHORIZATION] =
  'content-length x-forwarded-for referer user-agent authorization'.split(' ').map(keyNamed)
const partsOf = (side: 'req' | 'res') =>
  new KeyMarks(Object.values(SERVER_RECORDS).flatMap((shape) => Object.entries(shape[side])))
export const REQ_PARTS = partsOf('req')
const RES_PARTS = partsOf('res')
const [METHOD, STATUS_CODE] = ['method', 'statusCode'].map(keyNamed)
const OPENING_PHASES: readonly RequestPhase[] = ['started', 'running', 'unfinished']
const UPPER_Z = 0x5a

/**
 * Derives a request's fields from a server's records, with the request's id and whatever the app added to them. This
 * runs for every request, so it walks the bytes and decodes little.
 */
export class RequestView implements Request {
  phase: RequestPhase = 'completed'
  optionalFields = 0
  opening: Fields | undefined = undefined
  record!: Fields
  private result: Fields | undefined = undefined
  private readonly derived = new FieldsBuilder()
  private readonly implied = new ImpliedFields(this.keys)

  constructor(private readonly keys: RequestRecogniser) {}

  /** The fields are derived on first use, so a record that no backend looks into costs little. */
  get fields(): Fields {
    this.result ??= this.derive()
    return this.result
  }

  find(path: Path): Value | undefined {
    // `hold` and `sample` ask each opening record for its status, which is no reason to derive all its fields.
    if (path.key === STATUS.key && this.phase === 'started' && this.record.indexOf(this.keys.res) < 0) return undefined
    return findIn(this.fields, path)
  }

  findImplied(path: Path): Value | undefined {
    const { req, res } = this.keys
    if (path.key === ROUTE) return this.implied.route(this)
    const mayBeImplied = path.after(req.name, 0) >= 0 || (this.phase !== 'started' && path.after(res.name, 0) >= 0)
    return mayBeImplied ? this.serverObjects.find(path) : undefined
  }

  get serverObjects(): Value {
    return this.implied.serverObjects(this)
  }

  /** Reuses this view for another record. `fields` stands in for the fields that would be derived. */
  load(record: Fields, opening: Fields | undefined, { phase, optionalFields }: RequestInfo, fields?: Fields): this {
    this.record = record
    this.opening = opening
    this.phase = phase
    this.optionalFields = optionalFields
    this.result = fields
    return this
  }

  private derive(): Fields {
    const { derived, keys, record: fields, opening } = this
    derived.begin()
    if (hasRequestFields(fields)) {
      const path = fields.indexOf(URL.key) < 0 && this.wants(OptionalField.AccessLog) ? fields.get(PATH.key) : undefined
      if (path) derived.copy(URL, path.source, path.start, path.end)
      if (fields.indexOf(ELAPSED.key) < 0) this.addElapsed()
      return derived.finish()
    }
    this.walk(opening ?? fields, keys.req, REQ_PARTS)
    this.walk(fields, keys.res, RES_PARTS)
    if (this.phase === 'completed' && fields.indexOf(keys.res) < 0 && hasFlatResponse(fields)) this.addFlatResponse()
    this.addElapsed()
    if (opening) this.addLeftOf(opening)
    return derived.finish()
  }

  private walk(fields: Fields, parent: Key, parts: KeyMarks): void {
    const index = fields.indexOf(parent)
    const { source } = fields
    if (index < 0 || source.bytes[fields.valueStart(index)] !== Byte.OpenBrace) return
    let address: Value | undefined
    for (let at = fields.valueStart(index) + 1; at < fields.valueEnd(index) - 1; ) {
      const key = keyAt(source, at)
      const start = at + key.size
      const part = parts.of(key)
      const end =
        part === RequestPart.Headers ? this.walkHeaders(parts === REQ_PARTS, source, start) : endOfValue(source, start)
      at = end + 1
      // Fastify's records have headers only if the app's serializer added them, so they are kept like any added key.
      if (part === RequestPart.Added || (part === RequestPart.Headers && this.hasTwoRecords))
        this.derived.copyAs(`${parent.name}.${key.name}`, source, start, end)
      if (source.bytes[start] === Byte.LowerN) continue
      if (part === RequestPart.Address) address = new Value(source, start, end)
      else this.addPart(part, source, start, end)
    }
    if (address && this.isFree(IP)) this.derived.copy(IP, source, address.start, address.end)
  }

  private get hasTwoRecords(): boolean {
    return this.opening !== undefined || OPENING_PHASES.includes(this.phase)
  }

  /** Adds what an app's closing line has at its top, and its opening line did not have. */
  private addFlatResponse(): void {
    const add = (field: Label, key: Key, part: RequestPart) => {
      const value = this.derived.has(field) ? undefined : this.record.get(key)
      if (value) this.addPart(part, value.source, value.start, value.end)
    }
    add(VERB, METHOD, RequestPart.Verb)
    add(PATH, URL.key, RequestPart.Url)
    add(STATUS, STATUS_CODE, RequestPart.Status)
  }

  private addPart(part: RequestPart, source: ByteBuffer, start: number, end: number): void {
    const { derived } = this
    const isString = source.bytes[start] === Byte.Quote
    switch (part) {
      case RequestPart.Verb:
        // hapi's is in lower case.
        if (isString && source.bytes[start + 1] > UPPER_Z)
          this.add(VERB, toJson(new Value(source, start, end).text().toUpperCase()))
        else this.addCopy(VERB, source, start, end)
        break
      case RequestPart.Url:
        if (isString) this.addUrl(source, start, end)
        break
      case RequestPart.Query:
        if (source.bytes[start] === Byte.OpenBrace && end - start > 2 && this.isFree(PARAMS))
          derived.copy(PARAMS, source, start, end)
        break
      case RequestPart.Id:
        if (!findIn(this.record, this.keys.idKey) && this.isFree(REQUEST_ID))
          derived.copy(REQUEST_ID, source, start, end)
        break
      case RequestPart.Version:
        if (this.isFree(HTTP_VERSION)) derived.copy(HTTP_VERSION, source, start, end)
        break
      case RequestPart.Status:
        if (!derived.has(STATUS)) this.addCopy(STATUS, source, start, end)
    }
  }

  private walkHeaders(areRequests: boolean, source: ByteBuffer, objectStart: number): number {
    const { trustProxy } = this.keys
    const { bytes } = source
    const hasAny = bytes[objectStart] === Byte.OpenBrace && bytes[objectStart + 1] === Byte.Quote
    if (!hasAny || (areRequests && !this.wants(OptionalField.AccessLog) && trustProxy === 0))
      return endOfValue(source, objectStart)
    let at = objectStart + 1
    while (bytes[at - 1] !== Byte.CloseBrace) {
      const key = keyAt(source, at)
      const start = at + key.size
      const end = endOfValue(source, start)
      const { folded } = key
      at = end + 1
      if (!areRequests) {
        const quotes = source.bytes[start] === Byte.Quote ? 1 : 0
        if (folded === CONTENT_LENGTH && isCount(source, start + quotes, end - quotes))
          this.addCopy(LENGTH, source, start + quotes, end - quotes)
      } else if (folded === AGENT || folded === REFERER || folded === REFERRER.key) {
        const field = folded === AGENT ? USER_AGENT : REFERRER
        if (this.isFree(field)) this.derived.copy(field, source, start, end)
      } else if (folded === AUTHORIZATION) {
        this.addIfFree(USER, userOf(new Value(source, start, end).text()))
      } else if (folded === FORWARDED_FOR && trustProxy > 0) {
        this.addIfFree(IP, forwardedFor(new Value(source, start, end).text(), trustProxy))
      }
    }
    return at
  }

  private addElapsed(): void {
    const fields = this.record
    const responseTime = fields.get(this.keys.responseTime)
    if (!responseTime?.isNumber) return
    if (!hasRequestFields(fields)) this.keepLogged(ELAPSED)
    if (!this.wants(OptionalField.Elapsed)) return
    const start = this.derived.open(ELAPSED)
    writeElapsed(this.derived.out, responseTime)
    this.derived.close(ELAPSED, start)
  }

  private addUrl(source: ByteBuffer, start: number, end: number): void {
    const { derived } = this
    const question = source.indexOf(Byte.Question, start, end - 1)
    const pathStart = derived.open(PATH)
    derived.out.copy(source, start, question)
    derived.out.push(Byte.Quote)
    derived.close(PATH, pathStart)
    this.keepLogged(PATH)
    if (this.wants(OptionalField.AccessLog) && this.isFree(URL)) derived.copy(URL, source, start, end)
    let query = question + 1
    while (source.bytes[query] === Byte.Ampersand) query++
    if (query >= end - 1 || !this.wants(OptionalField.Params) || !this.isFree(PARAMS)) return
    const paramsStart = derived.open(PARAMS)
    writeQuery(derived.out, source, query, end - 1)
    derived.close(PARAMS, paramsStart)
  }

  /** Adds the fields that only the opening record has, such as one from a `mixin`. */
  private addLeftOf(opening: Fields): void {
    const { record } = this
    for (let index = 0; index < opening.count; index++) {
      const key = opening.keys[index]
      // Most keys are bindings, which have the same place in both records.
      if (key === this.keys.req || (index < record.count && key === record.keys[index])) continue
      if (record.indexOf(key) >= 0 || opening.flags(index) & FieldFlag.Taken) continue
      const name = REQUEST_FIELDS.includes(key.name) ? `payload_${key.name}` : key.name
      this.derived.copyAs(name, opening.source, opening.valueStart(index), opening.valueEnd(index))
    }
  }

  private wants(field: OptionalField): boolean {
    return (this.optionalFields & field) !== 0
  }

  /** For most fields, a value that the app logged wins over a derived one. */
  private isFree(field: Label): boolean {
    return this.record.indexOf(field.key) < 0 && !this.derived.has(field)
  }

  private addIfFree(field: Label, text: string | undefined): void {
    if (text && this.isFree(field)) this.derived.write(field, toJson(text))
  }

  private add(field: Label, json: string): void {
    this.derived.write(field, json)
    this.keepLogged(field)
  }

  private addCopy(field: Label, source: ByteBuffer, start: number, end: number): void {
    this.derived.copy(field, source, start, end)
    this.keepLogged(field)
  }

  /** Where the derived field wins, the app's field of that name, such as an order's `status`, gets a prefix. */
  private keepLogged({ key }: Label): void {
    const logged = this.record.get(key)
    if (logged) this.derived.copyAs(`payload_${key.name}`, logged.source, logged.start, logged.end)
  }
}

function isCount({ bytes }: ByteBuffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (!isDigit(bytes[at])) return false
  return end - start === 1 || (end > start && bytes[start] !== Byte.Zero)
}

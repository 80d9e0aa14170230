import { Byte, ByteBuffer } from '../../base/bytes'
import type { Exception } from '../../entry/exception'
import type { Fields } from '../../json/json-fields'
import { toJson } from '../../json/json-text'
import { Value, valueOfJson } from '../../json/json-value'
import { keyNamed } from '../../json/keys'
import { FieldsBuilder, type Label, labelFor } from '../../requests/fields-builder'
import { INSIDE_REQUEST } from '../../requests/server-records'
import { prefixAsJson } from '../json-output'
import { type EntryView, Has } from './entry-view'
import type { PartContext } from './parts/part'
import { asCount, nanosecondsIn } from './parts/request-parts'
import { leavesOf } from './platform-format'

const ERR = labelFor('err')
const PREFIX = labelFor('prefix')
const INSIDE = labelFor(INSIDE_REQUEST)
const REQUEST_ID = labelFor('reqId')
const STATUS = labelFor('status')
const LENGTH = labelFor('length')
const RESPONSE_TIME = labelFor('responseTime')
const ROUTE = labelFor('route')
const PARAMS = labelFor('params')
const ELAPSED = labelFor('elapsed')
/** An error's own field of one of these names holds no text. */
const ERROR_KEYS = ['type', 'message', 'stack'].map(keyNamed)

/** The parts of an entry that are not in its payload, and that the format has no key for. They keep our names. */
export class Leftovers {
  private readonly builder = new FieldsBuilder()
  private readonly error = new ByteBuffer()
  private readonly pruneError: (error: Value) => Value | undefined
  private readonly hasErrorKeys: boolean

  constructor(private readonly context: PartContext) {
    const { format, settings, ignored } = context
    this.pruneError = ignored.prunerFor(settings.parser.keys.error.name)
    this.hasErrorKeys = leavesOf(format.keys).includes('errorType')
  }

  /** The result lasts until the next call. */
  of(view: EntryView): Fields | undefined {
    const { builder } = this
    const { exception, request, meta, fields } = view.entry
    const boundId = this.boundIdIn(view)
    if (!exception && !request && !boundId && meta.prefix === '') return undefined
    builder.begin()
    if (meta.prefix !== '') builder.write(PREFIX, prefixAsJson(meta.prefix))
    this.add(REQUEST_ID, boundId)
    if (exception) this.add(ERR, this.restOf(exception))
    if (view.has & Has.Request) this.addRestOfRequest(view)
    // Without the record that opened the request around it, a call could be read back as a request that was served.
    if (request?.phase === 'outgoing' && fields.indexOf(INSIDE.key) < 0) this.add(INSIDE, valueOfJson('true'))
    return builder.finish()
  }

  /** A request's own line has pino-http's `req.id` as `reqId`. Its other entries need that key too, to be found with it. */
  private boundIdIn({ has, entry: { fields } }: EntryView): Value | undefined {
    const { settings, ignored } = this.context
    const { identity, req } = settings.parser.requests
    if (has & (Has.Request | Has.RequestId) || fields.indexOf(req) < 0 || identity.hasOuterId(fields)) return undefined
    return ignored.has(REQUEST_ID.key.name) || ignored.has(`${req.name}.id`) ? undefined : identity.idIn(fields)
  }

  private addRestOfRequest({ entry }: EntryView): void {
    const { request } = this.context
    const status = request.status(entry)
    const length = request.length(entry)
    const responseTime = request.responseTime(entry)
    if (status && !asCount(status)) this.add(STATUS, status)
    if (length && !asCount(length)) this.add(LENGTH, length)
    if (responseTime && nanosecondsIn(responseTime) === undefined) this.add(RESPONSE_TIME, responseTime)
    this.add(ROUTE, request.route(entry))
    this.add(PARAMS, request.params(entry))
    this.add(ELAPSED, request.elapsed(entry))
  }

  private restOf({ type, message, details }: Exception): Value | undefined {
    const { error } = this
    error.clear()
    if (!this.hasErrorKeys) error.write(`,"type":${toJson(type)},"message":${toJson(message)}`)
    for (const { key, value } of details) {
      error.write(`,${toJson(ERROR_KEYS.includes(key) ? `payload_${key.name}` : key.name)}:`)
      error.copy(value.source, value.start, value.end)
    }
    if (error.length === 0) return undefined
    error.bytes[0] = Byte.OpenBrace
    error.push(Byte.CloseBrace)
    const rest = this.pruneError(new Value(error, 0, error.length))
    return rest?.isEmpty ? undefined : rest
  }

  private add(label: Label, value: Value | undefined): void {
    if (value) this.builder.copy(label, value.source, value.start, value.end)
  }
}

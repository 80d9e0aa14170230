import type { Entry } from '../../entry/entry'
import { type Value, valueOfText } from '../../json/json-value'
import { keyNamed } from '../../json/keys'
import { type HexId, hexIdInHeader, readHexSpanId, readHexTraceId } from '../../requests/hex-ids'
import { RequestDetails } from '../../requests/request-details'
import { isSampledIn } from '../../requests/trace-forms'
import { asLogged, GOOGLE_SAMPLED, type IdKey, TRACE_FLAGS } from '../../requests/trace-ids'
import type { FormatterSettings } from '../formatter'
import type { IgnoredPaths } from './ignored-paths'
import { leavesOf, type PlatformFormat } from './platform-format'

/** What an entry has, as bits. A line's keys for the rest are passed over in one step. */
export const enum Has {
  Heading = 1,
  Trace = 2,
  Error = 4,
  RequestId = 8,
  Request = 16,
}

type ReadId = (id: Value, key: IdKey) => HexId | undefined

const SAMPLED = keyNamed(GOOGLE_SAMPLED)
const FLAGS = TRACE_FLAGS.map(keyNamed)

/** The entry that is being written, with what several of its line's keys depend on. */
export class EntryView {
  entry!: Entry
  has = 0
  trace: HexId | undefined = undefined
  span: HexId | undefined = undefined
  requestId: Value | undefined = undefined
  /** Google's own flag, if it was logged beside a trace and the format has a key for it. */
  loggedSampled: Value | undefined = undefined
  readonly details = new RequestDetails(this.settings.parser.requests.req)
  private readonly readTraceId: ReadId
  private readonly readSpanId: ReadId
  private readonly readsHeaders: boolean
  private readonly readsRequestId: boolean
  private readonly readsSampled: boolean

  constructor(
    format: PlatformFormat,
    private readonly settings: FormatterSettings,
    ignored: IgnoredPaths,
  ) {
    const { idKey, sources } = settings.parser.requests
    const parts = leavesOf(format.keys)
    const ignoresId = ignored.has(idKey.text) || ignored.has('reqId') || settings.ignore?.includes(`${sources[0]}.id`)
    this.readTraceId = idReader('traceId', readHexTraceId, format, ignored)
    this.readSpanId = idReader('spanId', readHexSpanId, format, ignored)
    this.readsHeaders = !ignored.has('traceId')
    this.readsRequestId = parts.includes('requestId') && !ignoresId
    this.readsSampled = parts.includes('sampled')
  }

  read(entry: Entry): void {
    const { traceIds, requests } = this.settings.parser
    const { details } = this
    this.entry = entry
    details.read(entry)
    this.trace =
      traceIds.trace.find(entry, this.readTraceId) ?? (this.readsHeaders ? hexIdInHeader(details) : undefined)
    this.span = traceIds.span.find(entry, this.readSpanId)
    this.requestId = this.readsRequestId ? requests.identity.idIn(entry.fields) : undefined
    this.loggedSampled = this.readsSampled && this.trace ? booleanIn(entry.fields.get(SAMPLED)) : undefined
    this.has = Has.Heading
    if (this.trace || this.span) this.has |= Has.Trace
    if (entry.exception) this.has |= Has.Error
    if (this.requestId) this.has |= Has.RequestId
    // A call that the app made is no request to the service, and would spoil its figures for those.
    if (entry.endsRequest) this.has |= Has.Request
  }

  get isSampled(): boolean | undefined {
    if (this.trace === undefined) return undefined
    if (this.loggedSampled) return this.loggedSampled.json() === 'true'
    const flags = FLAGS.map((key) => this.entry.fields.get(key)).find(Boolean)
    const header = this.details.trace
    return isSampledIn(flags?.text()) ?? (header?.traceId === this.trace.hex.text() ? header.isSampled : undefined)
  }
}

function idReader(name: string, readHex: ReadId, { takesAnyId }: PlatformFormat, ignored: IgnoredPaths): ReadId {
  if (ignored.has(name)) return () => undefined
  return (logged, key) => {
    if (ignored.has(key.path.text)) return undefined
    const id = readHex(logged, key)
    const isText = (logged.isString && !logged.isEmpty) || logged.isNumber
    return id || !takesAnyId || !isText ? id : { hex: valueOfText(asLogged(logged, key).text()), logged, key }
  }
}

function booleanIn(value: Value | undefined): Value | undefined {
  return value && /^(?:true|false)$/.test(value.json()) ? value : undefined
}

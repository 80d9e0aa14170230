import { Byte, ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry, type GroupPlace, TRACE_ID } from '../../entry/entry'
import { Exception } from '../../entry/exception'
import type { Payload } from '../../entry/payload'
import type { EntryTest, Needs } from '../../entry/stage'
import { FieldFlag } from '../../json/json-fields'
import { ignoredRequestFields } from '../../requests/ignored-fields'
import { LINE_FIELDS } from '../../requests/request-fields'
import { hasRequestFields } from '../../requests/request-recogniser'
import { payloadFor } from '../display'
import { asLogged, type Formatter, type FormatterSettings, onceARequest } from '../formatter'
import { breakLine, endEntry, trimEnd } from '../safe-text'
import { TextFormatter } from '../string-formatter'
import { extraRoomOnFirstLine, GroupMargin, MARGIN_WIDTH } from './group-margin'
import { Heading } from './heading'
import { Headline } from './headline'
import { indentAt } from './layout'
import { LineFields } from './line-fields'
import { type Look, lookFor } from './look'
import { PairWriter } from './pair-writer'
import { paintText } from './palette'
import { hookFor } from './prettifiers'
import { RequestLine } from './request-line'
import { ShortTraceId } from './terminal/short-trace-id'

const ONE_LINE = Infinity

export const create = (settings: FormatterSettings): Formatter => new PrettyFormatter(settings)

/** Writes an entry's parts in their order: heading, headline or request's line, pairs, and error. */
class PrettyFormatter extends TextFormatter {
  readonly needs: Needs
  readonly accepts: EntryTest
  /** Whether a request prints as one line. */
  private readonly showsRequests: boolean
  /** Whether that line may be made of `req` and `res`. It may not if one is ignored or has a prettifier. */
  private readonly readsServerKeys: boolean
  private readonly look: Look
  private readonly lineFields = new LineFields()
  private readonly heading: Heading
  private readonly traceId: ShortTraceId | undefined
  private readonly headline: Headline
  private readonly requestLine: RequestLine
  private readonly pairs: PairWriter
  private readonly exceptionPayload: Payload
  private readonly margin: GroupMargin
  /** An entry of a group, before it gets its margin. */
  private readonly lines = new ByteBuffer()
  private marginWidth = 0
  private readonly columns = () => this.settings.columns() - this.marginWidth

  constructor(private readonly settings: FormatterSettings) {
    super(settings)
    const { requests } = settings.parser
    const { ignore = [], include, hideObject } = settings
    const { lineFields } = this
    const hidden = include ? [] : ignoredRequestFields(ignore, requests)
    this.look = lookFor(settings, this.columns)
    const { palette, layout } = this.look
    this.heading = new Heading(settings, palette, lineFields)
    this.traceId = ShortTraceId.of(settings, palette.faint, lineFields)
    this.headline = new Headline(settings, this.look, this.columns)
    this.requestLine = new RequestLine(settings, palette, hidden, lineFields)
    this.pairs = new PairWriter(settings, layout, { printed: this.headline.printed, hidden, lineFields })
    this.margin = new GroupMargin(settings, palette.faint)
    this.exceptionPayload = payloadFor(settings, {})
    this.showsRequests =
      !hideObject && (include === undefined || requests.sources.every((name) => include.includes(name)))
    const isSetApart = (key: string) => hookFor(key, settings) !== undefined || (!include && ignore.includes(key))
    this.readsServerKeys = this.showsRequests && !requests.sources.slice(0, 2).some(isSetApart)
    this.accepts = this.readsServerKeys && !settings.printsEachRecord ? onceARequest : asLogged
    const names = [this.showsRequests && LINE_FIELDS, this.headline.names, this.traceId && [TRACE_ID.name]]
    this.needs = requests.needsToRead(names.flatMap((each) => each || []))
  }

  override write(entry: Entry, out: ByteBuffer): void {
    const { group } = entry
    const hasMargin = group !== undefined && (group.role === 'member' || group.hasMembers)
    this.lineFields.begin(entry)
    this.marginWidth = hasMargin ? MARGIN_WIDTH : 0
    this.look.layout.extraRoomOnFirstLine = hasMargin ? extraRoomOnFirstLine(group) : 0
    if (entry.text === undefined && group?.role !== 'member') this.heading.writeDateIfDue(entry, out)
    if (hasMargin) this.writeWithMargin(entry, out, group)
    else super.write(entry, out)
  }

  private writeWithMargin(entry: Entry, out: ByteBuffer, place: GroupPlace): void {
    const { lines, margin } = this
    lines.clear()
    if (place.role === 'line') {
      margin.beginGroup(this.heading.requestPaintOf(entry))
      super.write(entry, lines)
    } else {
      // A prefix such as `web-1 | ` already stands on the group's line.
      this.writeRecord(entry, lines)
      endEntry(lines, 0)
    }
    margin.write(out, lines, place, this.heading.showsTimeOf(entry))
  }

  protected writeRecord(entry: Entry, out: ByteBuffer): void {
    const { pairs, settings } = this
    const start = out.length
    const left = entry.exception && this.exceptionPayload.ofException(entry)
    const hookedAt = entry.exception && settings.prettifiers ? this.hookedExceptionIn(entry) : ABSENT
    let exception = left ? (left.count > 0 ? Exception.read(left.value(0)) : undefined) : entry.exception
    if (hookedAt !== ABSENT) exception = undefined
    if (exception) this.look.exceptions.begin(entry.severity)
    const isRequest = this.isRequest(entry)

    const codeBytes = this.heading.write(entry, out)
    pairs.pick(entry, isRequest, this.traceId?.write(entry, out))
    // A headline of the user's may show the module itself.
    if (settings.isTerminal && settings.headline === undefined) this.writeModule(out)
    this.headline.write(entry, out, exception, isRequest)
    if (isRequest) this.requestLine.write(entry, out)
    else if (entry.group) this.requestLine.writeProgress(entry, out)
    while (out.length > start && out.bytes[out.length - 1] === Byte.Space) out.length--
    // After a message that ends in a newline, the pairs would start a line with no indent.
    if (settings.isTerminal) trimEnd(out, start)

    const pairsStart = out.length
    pairs.writePicked(entry, out, this.columnsForPairs(entry, isRequest, pairsStart - start - codeBytes))

    const { fields } = entry
    if (exception) this.writeException(exception, out, out.length > pairsStart)
    else if (left) pairs.write(entry, left, out, this.columns())
    else if (hookedAt !== ABSENT)
      pairs.writeOne(entry, fields.keys[hookedAt], fields.value(hookedAt), out, this.columns())
  }

  private isRequest({ printsAsRequest, fields }: Entry): boolean {
    if (!printsAsRequest || !this.showsRequests) return false
    if (this.accepts === onceARequest || hasRequestFields(fields)) return true
    // Fastify's records are not joined here, but pino-http's one record holds the whole request.
    const { req, res } = this.settings.parser.requests
    return this.readsServerKeys && fields.hasObject(req) && fields.hasObject(res)
  }

  private writeModule(out: ByteBuffer): void {
    const name = this.pairs.takeModule()
    if (name === undefined) return
    paintText(out, this.look.palette.faint, `[${name}]`)
    out.push(Byte.Space)
  }

  /** In saved output, a request stays on one line however wide. A terminal would break that line in the middle of a word. */
  private columnsForPairs(entry: Entry, isRequest: boolean, textBytes: number): number {
    const { isTerminal, prettifiers } = this.settings
    if (isTerminal) return this.columns()
    if (isRequest) return ONE_LINE
    // Most entries fit the line even at one column for each byte, so their width need not be measured.
    const columns = this.columns()
    const bytes = Math.max(textBytes, indentAt(1).length) + this.pairs.size
    return bytes <= columns && entry.meta.prefix === '' && prettifiers === undefined ? ONE_LINE : columns
  }

  private hookedExceptionIn({ fields }: Entry): number {
    return fields.keys
      .slice(0, fields.count)
      .findIndex(({ name }, index) => fields.flags(index) & FieldFlag.Exception && hookFor(name, this.settings))
  }

  private writeException(exception: Exception, out: ByteBuffer, hasPairs: boolean): void {
    const { exceptions } = this.look
    const { isTerminal } = this.settings
    if (!this.headline.hasWrittenTitle) {
      exceptions.write(out, exception)
      return
    }
    // The error's fields get a line of their own, apart from the entry's. Each brings a blank.
    if (hasPairs || !isTerminal) {
      breakLine(out, indentAt(isTerminal ? 2 : 1))
      out.length--
    }
    exceptions.writeRest(out, exception)
  }
}

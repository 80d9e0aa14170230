import { Byte, type ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry, Path, TRACE_ID } from '../../entry/entry'
import { Exception } from '../../entry/exception'
import { Payload } from '../../entry/payload'
import type { EntryTest, Needs } from '../../entry/stage'
import { FieldFlag, type Fields } from '../../json/json-fields'
import type { Value } from '../../json/json-value'
import type { Key } from '../../json/keys'
import { ignoredRequestFields } from '../../requests/ignored-fields'
import { LINE_FIELDS } from '../../requests/request-fields'
import { hasRequestFields } from '../../requests/request-recogniser'
import { payloadFor } from '../display'
import { asLogged, type Formatter, type FormatterSettings, onceARequest } from '../formatter'
import { loggedPairs, type Pairs, requestPairs, shortenedPairs } from '../payload-pairs'
import { breakLine, trimEnd, writeFieldText, writeStyledText } from '../safe-text'
import { TextFormatter } from '../string-formatter'
import { Template } from '../template/template'
import { ExceptionWriter } from './exception-writer'
import { Heading } from './heading'
import { indentAt, Layout } from './layout'
import { createPalette, type Palette } from './palette'
import { callHook, hookFor } from './prettifiers'
import { RequestLine } from './request-line'
import { ShortTraceId } from './short-trace-id'
import { widthOf } from './text-width'

const [PARAMS, TYPE, STACK] = ['params', 'type', 'stack'].map((name) => new Path(name))
const ONE_LINE = Infinity
/** Their prettifiers are written for the entry's own level and time, not for a payload key of that name. */
const HEADING_KEYS = ['level', 'time']

/** The pairs of a request's own line, and those of any other entry. */
interface PairRules {
  readonly ofRequest: Pairs
  readonly ofOther: Pairs
}

export const create = (settings: FormatterSettings): Formatter => new PrettyFormatter(settings)

class PrettyFormatter extends TextFormatter {
  readonly needs: Needs
  readonly accepts: EntryTest
  /** Whether a request prints as one line. */
  private readonly showsRequests: boolean
  /** Whether that line may be made of `req` and `res`. It may not if one is ignored or has a prettifier. */
  private readonly readsServerKeys: boolean
  private readonly palette: Palette
  private readonly layout: Layout
  private readonly heading: Heading
  private readonly headline: Template | undefined
  private readonly exceptions: ExceptionWriter
  private readonly traceId: ShortTraceId | undefined
  /** The keys and paths that the headline prints. */
  private readonly printed: readonly string[]
  /** The rules for the payload, by the keys that a short trace id stands for. */
  private readonly rulesByKeys = new Map<string, PairRules>()
  /** The rules for the entry being written. */
  private pairs: PairRules
  private readonly exceptionPayload: Payload
  private readonly bareErrorPayload: Payload | undefined
  /** The request's fields that `ignore` leaves out. */
  private readonly hidden: readonly string[]
  private readonly requestLine: RequestLine
  /** The exception of the entry being written, as far as it shows. */
  private exception: Exception | undefined
  private isTitleWritten = false

  constructor(private readonly settings: FormatterSettings) {
    super(settings)
    const { requests } = settings.parser
    const { ignore = [], include, hideObject, headline, errorProps = hideObject ? [] : ['*'] } = settings
    this.palette = createPalette(settings.colour, settings.customStyles)
    this.layout = new Layout(settings.colorizeObjects === false ? createPalette(false) : this.palette)
    this.heading = new Heading(settings, this.palette)
    this.exceptions = new ExceptionWriter(this.palette, this.layout, settings)
    if (typeof headline === 'object')
      this.headline = new Template(headline, settings, { writeMessage: this.writeMessage })
    // `messageFormat` leaves its keys in the payload, as it does in pino-pretty.
    const isMessageFormat = typeof headline === 'object' && headline.some((node) => 'isKey' in node)
    this.printed = isMessageFormat ? [] : (this.headline?.printed ?? [])
    this.hidden = include ? [] : ignoredRequestFields(ignore, requests)
    this.requestLine = new RequestLine(settings, this.palette, this.hidden)
    this.pairs = this.pairsWithout([])
    this.traceId = ShortTraceId.of(settings, this.palette.faint)
    this.exceptionPayload = payloadFor(settings, {})
    if (!errorProps.includes('*')) {
      const only = ['stack', ...errorProps]
      this.bareErrorPayload = new Payload(settings.progname, {
        ignore: settings.ignore,
        only,
        printed: { progname: true },
      })
    }
    this.showsRequests =
      !hideObject && (include === undefined || requests.sources.every((name) => include.includes(name)))
    const isSetApart = (key: string) => hookFor(key, settings) !== undefined || (!include && ignore.includes(key))
    this.readsServerKeys = this.showsRequests && !requests.sources.slice(0, 2).some(isSetApart)
    this.accepts = this.readsServerKeys && !settings.printsEachRecord ? onceARequest : asLogged
    const names = [this.showsRequests && LINE_FIELDS, this.headline?.names, this.traceId && [TRACE_ID.name]]
    this.needs = requests.needsToRead(names.flatMap((each) => each || []))
  }

  override write(entry: Entry, out: ByteBuffer): void {
    if (entry.text === undefined) this.heading.writeDateIfDue(entry, out)
    super.write(entry, out)
  }

  protected writeRecord(entry: Entry, out: ByteBuffer): void {
    const start = out.length
    const left = entry.exception && this.exceptionPayload.ofException(entry)
    const hookedAt = entry.exception && this.settings.prettifiers ? this.hookedExceptionIn(entry) : ABSENT
    this.exception = left ? (left.count > 0 ? Exception.read(left.value(0)) : undefined) : entry.exception
    if (hookedAt !== ABSENT) this.exception = undefined
    this.isTitleWritten = false

    const codeBytes = this.heading.write(entry, out)
    if (this.traceId) this.pairs = this.pairsWithout(this.traceId.write(entry, out))
    this.writeHeadline(entry, out)
    if (this.isRequest(entry)) this.requestLine.write(entry, out)
    while (out.length > start && out.bytes[out.length - 1] === Byte.Space) out.length--
    // After a message that ends in a newline, the pairs would start a line with no indent.
    if (this.settings.isTerminal) trimEnd(out, start)
    if (this.isRequest(entry)) this.writeRequestPairs(entry, out)
    else this.writePayload(entry, out, out.length - start - codeBytes)

    if (this.exception) this.writeException(this.exception, out)
    else if (left) this.writePairs(entry, left, out)
    else if (hookedAt !== ABSENT) {
      this.layout.begin(out, this.settings.columns(), 1)
      this.addValue(entry, entry.fields.keys[hookedAt], entry.fields.value(hookedAt))
    }
  }

  private pairsWithout(traceKeys: readonly string[]): PairRules {
    const { settings, rulesByKeys } = this
    const name = traceKeys.join()
    const known = rulesByKeys.get(name)
    if (known) return known
    const printed = { paths: [...this.printed, ...traceKeys], time: true, progname: true }
    const rules = {
      ofRequest: requestPairs(settings, printed),
      // A prettifier for `req` is given the whole object.
      ofOther: hookFor(settings.parser.requests.req.name, settings)
        ? loggedPairs(settings, printed)
        : shortenedPairs(settings, printed, this.hidden),
    }
    rulesByKeys.set(name, rules)
    return rules
  }

  private isRequest({ printsAsRequest, fields }: Entry): boolean {
    if (!printsAsRequest || !this.showsRequests) return false
    if (this.accepts === onceARequest || hasRequestFields(fields)) return true
    // Fastify's records are not joined here, but pino-http's one record holds the whole request.
    const { req, res } = this.settings.parser.requests
    return this.readsServerKeys && fields.hasObject(req) && fields.hasObject(res)
  }

  /** Ends in a blank, unless it is empty. */
  private writeHeadline(entry: Entry, out: ByteBuffer): void {
    const { settings, palette } = this
    const start = out.length
    out.append(palette.message.open)
    const textStart = out.length
    if (this.headline) {
      this.headline.write(entry, out)
      // An `<if>` that fails at the start of the headline leaves a leading blank, which is removed.
      if (out.length > textStart && out.bytes[textStart] === Byte.Space)
        out.bytes.copyWithin(textStart, textStart + 1, out.length--)
    } else if (typeof settings.headline === 'function') {
      const key = entry.loggedMessageAt === ABSENT ? 'msg' : entry.fields.keys[entry.loggedMessageAt].name
      writeStyledText(out, callHook(settings.headline, undefined, entry, key, settings) ?? '', indentAt(1))
    } else {
      this.writeMessage(entry, out)
    }
    if (out.length === textStart) {
      out.length = start
      return
    }
    out.append(palette.message.close)
    if (out.bytes[out.length - 1] !== Byte.Space) out.push(Byte.Space)
  }

  /** A request's line stands for its message. With no message, the error's text does. */
  private readonly writeMessage = (entry: Entry, out: ByteBuffer): void => {
    if (this.isRequest(entry)) return
    if (entry.messageAt !== ABSENT) {
      writeFieldText(out, entry.fields, entry.messageAt, indentAt(1))
    } else if (this.exception) {
      const start = out.length
      this.exceptions.writeTitle(out, this.exception)
      // A title that a terminal would break in the middle gets the next line to itself.
      this.isTitleWritten =
        !this.settings.isTerminal || this.headline !== undefined || !this.readsBetterBelow(out, start)
      if (!this.isTitleWritten) out.length = start
    } else if (entry.copiedMessageAt !== ABSENT) {
      writeFieldText(out, entry.fields, entry.copiedMessageAt, indentAt(1))
    }
  }

  /** Whether the text from `start` on passes the end of its line, but would fit on an indented one. */
  private readsBetterBelow(out: ByteBuffer, start: number): boolean {
    const columns = this.settings.columns()
    const widthFrom = (at: number) => widthOf(out, at, out.length, columns)
    return widthFrom(out.lastIndexOf(Byte.Newline) + 1) > columns && widthFrom(start) + indentAt(1).length <= columns
  }

  /** Most entries fit the line even at one column for each byte, so their width need not be measured. */
  private writePayload(entry: Entry, out: ByteBuffer, textBytes: number): void {
    const runs = this.pairsOf(entry)
    const columns = this.settings.columns()
    let bytes = Math.max(textBytes, indentAt(1).length)
    for (const pairs of runs) bytes += pairs.size
    const fits = bytes <= columns && entry.meta.prefix === '' && this.settings.prettifiers === undefined
    for (const pairs of runs) this.writePairs(entry, pairs, out, fits ? ONE_LINE : columns)
  }

  private pairsOf(entry: Entry): readonly Fields[] {
    const isBareError = this.bareErrorPayload && entry.find(TYPE)?.text() === 'Error' && entry.find(STACK)?.isString
    return isBareError && this.bareErrorPayload ? [this.bareErrorPayload.of(entry)] : this.pairs.ofOther(entry)
  }

  /** In saved output, a request stays on one line however wide. A terminal would break that line in the middle of a word. */
  private writeRequestPairs(entry: Entry, out: ByteBuffer): void {
    const params = entry.find(PARAMS)
    const columns = this.settings.isTerminal ? this.settings.columns() : ONE_LINE
    this.layout.begin(out, columns, 1)
    if (params && !params.isEmpty && !params.isNull && !this.hidden.includes(PARAMS.name))
      this.addValue(entry, PARAMS.key, params)
    for (const pairs of this.pairs.ofRequest(entry)) this.writePairs(entry, pairs, out, columns)
  }

  private writePairs(entry: Entry, pairs: Fields, out: ByteBuffer, columns = this.settings.columns()): void {
    if (pairs.count > 0) this.layout.begin(out, columns, 1)
    for (let index = 0; index < pairs.count; index++) this.addValue(entry, pairs.keys[index], pairs.value(index))
  }

  private addValue(entry: Entry, key: Key, value: Value): void {
    const hook = this.settings.prettifiers && !HEADING_KEYS.includes(key.name) && hookFor(key.name, this.settings)
    const text = hook ? callHook(hook, value.decode(), entry, key.name, this.settings) : undefined
    if (!hook) this.layout.addPair(key, value)
    else if (text !== undefined) this.layout.addText(key, value, text)
  }

  private hookedExceptionIn({ fields }: Entry): number {
    return fields.keys
      .slice(0, fields.count)
      .findIndex(({ name }, index) => fields.flags(index) & FieldFlag.Exception && hookFor(name, this.settings))
  }

  private writeException(exception: Exception, out: ByteBuffer): void {
    if (!this.isTitleWritten) {
      this.exceptions.write(out, exception)
      return
    }
    // The error's fields get a line of their own, apart from the entry's. Each brings a blank.
    breakLine(out, indentAt(this.settings.isTerminal ? 2 : 1))
    out.length--
    this.exceptions.writeRest(out, exception)
  }
}

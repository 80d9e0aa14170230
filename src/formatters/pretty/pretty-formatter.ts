import { Byte, type ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry, Path, TRACE_ID } from '../../entry/entry'
import { Exception } from '../../entry/exception'
import { DEFAULT_IGNORE, Payload } from '../../entry/payload'
import type { EntryTest, Needs } from '../../entry/stage'
import { FieldFlag, type Fields } from '../../json/json-fields'
import { LINE_FIELDS } from '../../requests/request-fields'
import { payloadFor } from '../display'
import { asLogged, type Formatter, type FormatterSettings, onceARequest } from '../formatter'
import { handlerPairs, type Pairs, requestPairs } from '../payload-pairs'
import { breakLine, writeFieldText, writeStyledText } from '../safe-text'
import { TextFormatter } from '../string-formatter'
import { Template } from '../template/template'
import { ExceptionWriter } from './exception-writer'
import { Heading } from './heading'
import { indentAt, Layout } from './layout'
import { createPalette, type Palette } from './palette'
import { callHook, hookFor, keyAt } from './prettifiers'
import { writeRequestLine } from './request-line'
import { ShortTraceId } from './short-trace-id'

const [PARAMS, TYPE, STACK] = ['params', 'type', 'stack'].map((name) => new Path(name))
const ONE_LINE = Infinity

/** The pairs of a request's own line, and those of any other entry. */
interface PairRules {
  readonly ofRequest: Pairs
  readonly ofOther: Pairs
}

export const create = (settings: FormatterSettings): Formatter => new PrettyFormatter(settings)

class PrettyFormatter extends TextFormatter {
  readonly needs: Needs
  readonly accepts: EntryTest
  private readonly joinsRequests: boolean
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
  private readonly showsParams: boolean
  /** The exception of the entry being written, as far as it shows. */
  private exception: Exception | undefined
  private isTitleWritten = false

  constructor(private readonly settings: FormatterSettings) {
    super(settings)
    const { requests } = settings.parser
    const { ignore = DEFAULT_IGNORE, include, hideObject, headline, errorProps = hideObject ? [] : ['*'] } = settings
    this.palette = createPalette(settings.colour, settings.customStyles)
    this.layout = new Layout(settings.colorizeObjects === false ? createPalette(false) : this.palette)
    this.heading = new Heading(settings, this.palette)
    this.exceptions = new ExceptionWriter(this.palette, this.layout, settings.columns)
    if (typeof headline === 'object')
      this.headline = new Template(headline, settings, { writeMessage: this.writeMessage })
    // `messageFormat` leaves its keys in the payload, as it does in pino-pretty.
    const isMessageFormat = typeof headline === 'object' && headline.some((node) => 'isKey' in node)
    this.printed = isMessageFormat ? [] : (this.headline?.printed ?? [])
    this.pairs = this.pairsWithout([])
    this.traceId = ShortTraceId.of(settings, this.palette.faint)
    this.exceptionPayload = payloadFor(settings)
    if (!errorProps.includes('*')) {
      this.bareErrorPayload = new Payload(settings.progname, { omitted: ignore, only: ['stack', ...errorProps] })
    }
    this.showsParams = !ignore.includes('params')
    this.joinsRequests =
      !hideObject && (include === undefined || requests.sources.every((name) => include.includes(name)))
    this.accepts = this.joinsRequests ? onceARequest : asLogged
    const names = [this.joinsRequests && LINE_FIELDS, this.headline?.names, this.traceId && [TRACE_ID.name]]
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
    if (this.isRequest(entry)) writeRequestLine(entry, out, this.palette)
    while (out.length > start && out.bytes[out.length - 1] === Byte.Space) out.length--
    if (this.isRequest(entry)) this.writeRequestPairs(entry, out)
    else this.writePayload(entry, out, out.length - start - codeBytes)

    if (this.exception) this.writeException(this.exception, out)
    else if (left) this.writePairs(entry, left, out)
    else if (hookedAt !== ABSENT) this.addPair(entry, entry.fields, hookedAt, out)
  }

  private pairsWithout(traceKeys: readonly string[]): PairRules {
    const { settings, rulesByKeys } = this
    const name = traceKeys.join()
    const known = rulesByKeys.get(name)
    if (known) return known
    const printed = [...this.printed, ...traceKeys]
    const rules = {
      ofRequest: requestPairs(settings, printed, true, false),
      ofOther: handlerPairs(settings, printed, true, true),
    }
    rulesByKeys.set(name, rules)
    return rules
  }

  private isRequest(entry: Entry): boolean {
    return entry.request !== undefined && this.joinsRequests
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
      const key = keyAt(entry, Math.max(entry.messageAt, entry.copiedMessageAt), 'msg')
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
      this.exceptions.writeTitle(out, this.exception)
      this.isTitleWritten = true
    } else if (entry.copiedMessageAt !== ABSENT) {
      writeFieldText(out, entry.fields, entry.copiedMessageAt, indentAt(1))
    }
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

  /** A request stays on one line, however wide, so that requests read as a list. */
  private writeRequestPairs(entry: Entry, out: ByteBuffer): void {
    const params = entry.find(PARAMS)
    this.layout.begin(out, ONE_LINE, 1)
    if (this.showsParams && params && !params.isEmpty && !params.isNull) this.layout.addPair(PARAMS.key, params)
    for (const pairs of this.pairs.ofRequest(entry)) this.writePairs(entry, pairs, out, ONE_LINE)
  }

  private writePairs(entry: Entry, pairs: Fields, out: ByteBuffer, columns = this.settings.columns()): void {
    if (pairs.count > 0) this.layout.begin(out, columns, 1)
    for (let index = 0; index < pairs.count; index++) this.addPair(entry, pairs, index, out)
  }

  private addPair(entry: Entry, fields: Fields, index: number, out: ByteBuffer): void {
    const key = fields.keys[index]
    const value = fields.value(index)
    const hook = hookFor(key.name, this.settings)
    const text = hook && callHook(hook, value.decode(), entry, key.name, this.settings)
    if (fields === entry.fields) this.layout.begin(out, this.settings.columns(), 1)
    if (hook === undefined) this.layout.addPair(key, value)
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
    breakLine(out, indentAt(1))
    out.length--
    this.exceptions.writeRest(out, exception)
  }
}

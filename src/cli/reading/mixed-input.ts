import { isUtf8 } from 'node:buffer'
import { Byte, ByteBuffer } from '../../base/bytes'
import { MAX_LINE_BYTES } from '../../base/limits'
import type { Warn } from '../../base/warnings'
import { ABSENT, NO_META, type Original, type Span } from '../../entry/entry'
import { load } from '../../features'
import { PLATFORMS, type Platform } from '../../formatters/platforms/platform-table'
import { type EntryListener, LineInput, overSizeLimit } from '../../input/line-input'
import type { RecordParser } from '../../input/record-parser'
import { textOfLine } from '../../input/record-scanner'
import type { Fields } from '../../json/json-fields'
import type { LineSkipper } from '../skipping/line-skipper'
import { readAccessLine } from './access-log-parser'
import { BorrowedTimes } from './borrowed-times'
import { Envelopes } from './envelopes'
import { warnAboutEncoding, warnIfUnread } from './input-warnings'
import { afterLastComma } from './json-syntax'
import { LineEnds } from './line-ends'
import { isOwnLogfmt, logfmtToJson } from './logfmt-parser'
import { MultilineJson, type MultilineListener } from './multiline-json'
import { OwnTextParser } from './own-text-parser'
import { PinoRecord } from './pino-record'
import { platformOf } from './platform-detection'
import type { PlatformRecord } from './platform-record'

const DEEPEST_ENVELOPE = 4
/** How many of a line's braces are tried as the start of a record, so that a line full of them stays cheap. */
const MAX_PREFIX_TRIES = 4
/** What `docker compose logs`, `pm2 logs` and `kubectl logs --prefix` put before each line, whatever it holds. */
const TOOL_PREFIX =
  /^(?:[^\s=]{1,200} {1,40}\| (?:\x1b\[[\d;]*m)*|[^\s=]{1,200} {1,40}\|\x1b\[[\d;]*m |\[pod\/\S{1,500}\] )/
const ARRAY_OF_OBJECTS = /^\s*\[\s*\{/

/** Reads any program's output: records in envelopes, after prefixes, over several lines, and in text. */
export class MixedInput extends LineInput implements MultilineListener {
  private lineEnds = new LineEnds()
  private readonly multiline = new MultilineJson(this)
  private readonly envelopes: Envelopes | undefined
  private readonly pinoRecord = new PinoRecord(this.parser)
  private readonly platformRecords: Partial<Record<Platform, PlatformRecord>> = {}
  private inner: MixedInput | undefined
  private ownText: OwnTextParser | undefined
  private isReleasing = false

  constructor(
    parser: RecordParser,
    listener: EntryListener,
    private readonly warn: Warn,
    private readonly skipper?: LineSkipper,
    private readonly depth = 0,
    private readonly times = new BorrowedTimes(),
  ) {
    super(parser, listener)
    if (depth === DEEPEST_ENVELOPE) return
    this.envelopes = new Envelopes(warn, times, () => {
      this.inner ??= new MixedInput(parser, listener, warn, undefined, depth + 1, times)
      return this.inner
    })
  }

  get isHolding(): boolean {
    return this.ownText !== undefined || this.multiline.isHolding || this.inner?.isHolding === true
  }

  get isMidLine(): boolean {
    return this.lines.isMidLine
  }

  override write(chunk: string | Uint8Array): void {
    const bytes =
      typeof chunk === 'string' ? Buffer.from(chunk) : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)
    super.write(this.lineEnds.normalise(bytes))
  }

  override end(): void {
    super.end()
    this.multiline.release()
    this.envelopes?.end()
    this.inner?.end()
    this.release()
    this.lineEnds = new LineEnds()
    this.times.reset()
  }

  /** Passes on the lines that are being held, without waiting for the rest of their entry. */
  release(): void {
    this.inner?.release()
    if (this.multiline.isHolding) this.multiline.release()
    this.releaseOwnText()
  }

  override onLines(source: ByteBuffer, end: number): void {
    this.skipper?.begin(source, 0, end)
    super.onLines(source, end)
  }

  override onBrokenLines(bytes: Buffer): void {
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = bytes.indexOf(Byte.Newline, start) + 1
      const line = bytes.subarray(start, end)
      if (this.envelopes?.openCriLine(line)) continue
      if (!isUtf8(line) && !warnIfUnread(line.toString('latin1'), this.warn)) warnAboutEncoding('some input', this.warn)
      super.onBrokenLines(line)
    }
  }

  /** An array of any size may be one line. */
  findBreak(line: ByteBuffer): number {
    return this.multiline.isInArray || ARRAY_OF_OBJECTS.test(line.text(0, 64)) ? afterLastComma(line) : 0
  }

  onRecord(source: ByteBuffer, start: number, end: number, opensArray: boolean): boolean {
    const fields = this.scanner.scanLoosely(source, start, end)
    if (fields === undefined) return false
    if (this.envelopes?.open(fields)) return true
    const { entry } = this
    this.readFields(fields)
    const isLog = entry.levelAt !== ABSENT || entry.timeAt !== ABSENT || entry.messageAt !== ABSENT
    if (isLog || !opensArray) this.giveOut()
    return isLog || !opensArray
  }

  onReleased(source: ByteBuffer): void {
    this.isReleasing = true
    super.onLines(source, source.length)
    this.isReleasing = false
  }

  onOversize(): void {
    this.listener.onError(overSizeLimit('a record of several lines'), 1)
  }

  protected override readLine(source: ByteBuffer, from: number): number {
    if (this.ownText !== undefined || this.multiline.isActive) return this.readOn(source, from)
    const { skipper } = this
    const start = skipper === undefined || this.isReleasing || this.isHolding ? from : skipper.skip(from)
    const fields = this.scanner.scanLine(source, start)
    const next = this.scanner.line.end
    if (fields === undefined) return this.readOther(source, start, next)
    if (this.envelopes?.open(fields)) return next
    this.readFields(fields, this.scanner.line)
    this.giveOut()
    return next
  }

  /** Offers a line to the unfinished entry. If the line is not part of that entry, it is then read again on its own. */
  private readOn(source: ByteBuffer, start: number): number {
    const next = source.bytes.indexOf(Byte.Newline, start) + 1
    const { ownText } = this
    if (ownText === undefined) return this.multiline.add(source, start, next)
    const fits = ownText.size + next - start <= MAX_LINE_BYTES
    if (fits && ownText.add(textOfLine(source, start, next))) return next
    this.releaseOwnText()
    return start
  }

  private readOther(source: ByteBuffer, start: number, next: number): number {
    if (this.envelopes?.openCriLine(source.bytes.subarray(start, next))) return next
    const takenTo = this.isReleasing ? start : this.multiline.add(source, start, next)
    if (takenTo > start) return takenTo
    const line = textOfLine(source, start, next)
    const [prefix = ''] = TOOL_PREFIX.exec(line) ?? []
    const rest = line.slice(prefix.length)
    this.ownText = OwnTextParser.open(rest, prefix, this.parser.levels)
    if (this.ownText) return next
    const request = readAccessLine(rest)
    if (request) {
      this.readOwnText(request, prefix + request.lead)
    } else if (this.readJson(logfmtToJson(rest)) && this.entry.levelAt !== ABSENT) {
      if (isOwnLogfmt(rest)) this.pinoRecord.restore(this.entry)
      this.entry.meta = { ...NO_META, prefix }
    } else if (!this.readAfterPrefix(source, start, next)) {
      const hasCodes = prefix.includes('\x1b')
      warnIfUnread(line, this.warn)
      this.parser.readText(this.entry, hasCodes ? rest : line)
      if (prefix !== '') this.entry.meta = hasCodes ? { ...NO_META, prefix } : { ...NO_META, prefixInText: prefix }
      this.entry.line = { source, start, end: next }
    }
    this.giveOut()
    return next
  }

  private readAfterPrefix(source: ByteBuffer, start: number, end: number): boolean {
    const { entry } = this
    let brace = source.indexOf(Byte.OpenBrace, start, end)
    // An object at the end of a broken record is not a record of its own.
    if (source.text(start, brace).trim() === '') return false
    for (let tries = 0; brace < end && tries < MAX_PREFIX_TRIES; tries++) {
      // Any JSON may end a sentence, so it counts as a record only if it has a level or Pino's message key.
      const fields = this.scanner.scanLoosely(source, brace, end)
      if (this.readFields(fields) && (entry.levelAt !== ABSENT || this.parser.hasMessageKey(entry.fields))) {
        const { original } = entry.meta
        entry.meta = {
          ...NO_META,
          prefix: source.text(start, brace),
          original: original && { ...original, text: undefined },
        }
        return true
      }
      brace = source.indexOf(Byte.OpenBrace, brace + 1, end)
    }
    return false
  }

  private releaseOwnText(): void {
    const { ownText } = this
    if (ownText === undefined) return
    this.ownText = undefined
    this.readOwnText(ownText.finish(), ownText.prefix)
    this.giveOut()
  }

  private readOwnText({ json, original }: { json: string; original: Original }, prefix: string): void {
    if (!this.readJson(json)) throw new Error('an entry of our own text was put together wrongly')
    this.entry.meta = { ...NO_META, prefix, original }
  }

  private readJson(json: string | undefined): boolean {
    const source = json === undefined ? undefined : ByteBuffer.of(json)
    return this.readFields(source && this.scanner.scanLoosely(source, 0, source.length))
  }

  /** The json formatter's record is read back as Pino's. The readers of our text formats make such a record too. */
  private readFields(fields: Fields | undefined, line?: Span): boolean {
    const { entry, parser } = this
    if (fields === undefined) return false
    if (this.readPlatformLine(fields)) return true
    parser.read(entry, fields)
    entry.line = line
    if (!parser.isOwnJson(fields)) return true
    const text = fields.source.text(fields.start, fields.end)
    const timeText = entry.timeAt === ABSENT ? undefined : fields.value(entry.timeAt).text()
    this.pinoRecord.restore(entry)
    entry.meta = { ...NO_META, original: { format: 'json', text, timeText } }
    return true
  }

  /** A line that we wrote for a log service is read back as Pino's record too. */
  private readPlatformLine(fields: Fields): boolean {
    const platform = platformOf(fields)
    if (platform === undefined) return false
    const text = fields.source.text(fields.start, fields.end)
    this.platformRecords[platform] ??= new (load('platformRecords').PlatformRecord)(PLATFORMS[platform], this.parser)
    const resource = this.platformRecords[platform].read(this.entry, fields)
    this.entry.meta = { ...NO_META, original: { format: 'json', platform, resource, text } }
    return true
  }

  private giveOut(): void {
    // What came in an envelope before this line goes first.
    this.inner?.release()
    this.times.lendTo(this.entry, this.depth > 0)
    this.listener.onEntry(this.entry)
  }
}

import { Byte, ByteBuffer } from '../../base/bytes'
import { MAX_LINE_BYTES } from '../../base/limits'
import { skipBlanks } from '../../input/record-scanner'
import { JsonSyntax } from './json-syntax'

export interface MultilineListener {
  /** Returns false for bytes that are no record. The first item of an array must also look like a log's. */
  onRecord(source: ByteBuffer, start: number, end: number, opensArray: boolean): boolean
  /** Whole lines that were held, and turned out to be no record. */
  onReleased(source: ByteBuffer): void
  onOversize(): void
}

/** Gathers an indented object, or the objects of an array one by one, from the lines that they are spread over. */
export class MultilineJson {
  isActive = false
  private readonly syntax = new JsonSyntax()
  /** The earlier lines, as far as they have not been given out. */
  private held = new ByteBuffer()
  /** Where the open record starts in `held`, if it started on an earlier line. */
  private recordStart = 0
  /** The depth around a record: one in an array. */
  private floor = 0
  private records = 0
  private isOversize = false

  constructor(private readonly listener: MultilineListener) {}

  get isInArray(): boolean {
    return this.isActive && this.floor > 0
  }

  get isHolding(): boolean {
    return this.held.length > 0
  }

  /** Takes the line from `start` to `end`, and returns `end`, or else where the part that is not JSON starts. */
  add(source: ByteBuffer, start: number, end: number): number {
    const { bytes } = source
    const { syntax } = this
    let at = skipBlanks(source, start, end)
    if (!this.isActive && !this.begin(at < end ? bytes[at] : 0)) return start
    /** Where the part of this line starts that has not been given out. */
    let unused = start
    let recordStart = -1
    while (at < end) {
      const { depth } = syntax
      const next = syntax.read(bytes, at)
      const isPunctuation = depth < this.floor || bytes[at] === Byte.Comma || bytes[at] === Byte.CloseBracket
      if (depth <= this.floor && bytes[at] === Byte.OpenBrace) recordStart = at
      else if (depth <= this.floor && !isPunctuation) return this.giveUpAt(unused)
      if (next < 0) return this.giveUpAt(unused)
      at = skipBlanks(source, next, end)
      if (syntax.depth === 0 && (this.floor === 0 ? at < end : this.records === 0)) return this.giveUpAt(unused)
      const endsRecord = depth > this.floor && syntax.depth === this.floor
      if (endsRecord && !this.giveOut(source, recordStart, unused, next)) return this.giveUpAt(unused)
      if (syntax.depth <= this.floor && this.records > 0) {
        unused = at
        recordStart = -1
      }
      if (syntax.depth === 0) return this.giveUpAt(at)
    }
    if (recordStart >= 0) this.recordStart = this.held.length + recordStart - unused
    this.hold(source, unused, end)
    return end
  }

  /** Stops gathering, and passes the held lines on as they came. */
  release(): void {
    const { held } = this
    this.isActive = false
    if (held.length === 0) return
    this.held = new ByteBuffer()
    this.listener.onReleased(held)
  }

  private begin(first: number): boolean {
    this.isActive = first === Byte.OpenBrace || first === Byte.OpenBracket
    this.floor = first === Byte.OpenBracket ? 1 : 0
    this.records = 0
    this.isOversize = false
    this.syntax.reset()
    return this.isActive
  }

  private giveUpAt(place: number): number {
    this.release()
    return place
  }

  private giveOut(source: ByteBuffer, recordStart: number, lineStart: number, end: number): boolean {
    const { held, listener } = this
    const earlier = held.length
    const opensArray = this.floor > 0 && this.records === 0
    if (recordStart < 0) this.hold(source, lineStart, end)
    const isRecord =
      this.isOversize ||
      (recordStart < 0
        ? listener.onRecord(held, this.recordStart, held.length, opensArray)
        : listener.onRecord(source, recordStart, end, opensArray))
    if (isRecord) held.clear()
    else held.length = earlier
    this.records += Number(isRecord)
    this.isOversize = false
    return isRecord
  }

  private hold(source: ByteBuffer, start: number, end: number): void {
    if (this.isOversize) return
    this.isOversize = this.held.length + end - start > MAX_LINE_BYTES
    if (this.isOversize) {
      this.held.clear()
      this.listener.onOversize()
    } else {
      this.held.copy(source, start, end)
    }
  }
}

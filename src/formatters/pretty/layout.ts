import { Byte, ByteBuffer } from '../../base/bytes'
import type { Value } from '../../json/json-value'
import type { Key } from '../../json/keys'
import { breakLine, writeKey, writeStyledText, writeValueText } from '../safe-text'
import { type Measure, roughWidthOf } from '../text-width'
import { framing, type Paint, type Palette, paintBytes, paintJson } from './palette'

/** A value nested deeper than this stays on one line, however wide. */
const DEEPEST_UNFOLDING = 16
const INDENT_TEXTS = Array.from({ length: DEEPEST_UNFOLDING + 2 }, (_, depth) => '  '.repeat(depth + 1))
const INDENTS = INDENT_TEXTS.map((text) => ByteBuffer.of(text))
/** A larger value is not unfolded or coloured, since that takes many times its size and nobody reads it all. */
export const LARGEST_LAID_OUT = 256 * 1024
const DASH = ByteBuffer.of('- ')

export function indentAt(depth: number): ByteBuffer {
  return INDENTS[Math.min(depth, INDENTS.length - 1)]
}

export function indentTextAt(depth: number): string {
  return INDENT_TEXTS[Math.min(depth, INDENT_TEXTS.length - 1)]
}

/** Lays pairs out to a width: beside the message while they fit, then on lines below, unfolded if they must be. */
export class Layout {
  /** An entry of a group has a buffer to itself, and a narrower margin on its first line. */
  extraRoomOnFirstLine = 0
  protected readonly measure: Measure = roughWidthOf
  protected out = DASH
  protected columns = 0
  protected depth = 0
  /** The columns that are left on the last line. */
  protected room = 0

  /** A key's paint, with the sign that follows it. */
  protected readonly beforeValue = framing(this.palette.key, '', '=')
  private readonly beforeParts = framing(this.palette.key, '', ':')

  constructor(protected readonly palette: Palette) {}

  /** Starts on the last line of `out`. Further lines are at `depth`. */
  begin(out: ByteBuffer, columns: number, depth: number): void {
    this.out = out
    this.columns = columns
    this.depth = depth
    this.room = columns === Infinity ? columns : this.roomOnLastLine()
  }

  /** Adds a pair whose value is text that the user's code made. */
  addText(key: Key, value: Value, text: string): void {
    const { out, depth } = this
    out.push(Byte.Space)
    this.writeLabel(key, value, this.beforeValue)
    writeStyledText(out, text, indentAt(depth + 1))
    this.begin(out, this.columns, depth)
  }

  addPair(key: Key, value: Value): void {
    const { out, depth } = this
    if (this.columns === Infinity) {
      out.push(Byte.Space)
      this.writeLabel(key, value, this.beforeValue)
      this.writeInline(value, key)
      return
    }
    const fullRoom = this.roomAt(depth)
    const width = this.widthOfPair(key, value, fullRoom + 2)
    if (width > fullRoom + 1 && canUnfold(value)) {
      this.addWidePair(key, value)
      return
    }
    if (width <= this.room) {
      out.push(Byte.Space)
      this.room -= width
    } else {
      breakLine(out, indentAt(depth))
      this.room = fullRoom - width + 1
    }
    this.writeLabel(key, value, this.beforeValue)
    this.writeInline(value, key)
  }

  /** Adds a pair that is too wide for any line, and whose value has parts. */
  protected addWidePair(key: Key, value: Value): void {
    breakLine(this.out, indentAt(this.depth))
    this.writeLabel(key, value, this.beforeParts)
    this.unfold(value, this.depth + 1)
    this.room = 0
  }

  protected roomAt(depth: number): number {
    return this.columns - indentAt(depth).length
  }

  protected roomOnLastLine(): number {
    const { out, columns } = this
    const start = out.lastIndexOf(Byte.Newline) + 1
    const room = start === 0 ? columns + this.extraRoomOnFirstLine : columns
    return room - this.measure(out, start, out.length, room)
  }

  /** The width of ` key=value`. */
  protected widthOfPair(key: Key, { source, start, end }: Value, limit: number): number {
    // The quotes and the colon of `"key":` stand in for the blank and the equals sign, and one is left over.
    return roughWidthOf(source, start - key.size, end, limit) - (key.needsQuotes ? -1 : 1)
  }

  protected widthOfValue({ source, start, end }: Value, limit: number): number {
    return roughWidthOf(source, start, end, limit)
  }

  /** Writes the value of an unfolded object's member, after its label. */
  protected writeMember(key: Key, value: Value, depth: number): void {
    if (this.staysInline(value, depth, key.size - 1)) {
      this.out.push(Byte.Space)
      this.writeInline(value)
    } else {
      this.unfold(value, depth + 1)
    }
  }

  /** Writes a value's parts on lines of their own, under the label that is already there. */
  private unfold(value: Value, depth: number, continuesLine = false): void {
    const { out, palette } = this
    if (value.isString) {
      breakLine(out, indentAt(depth))
      out.append(palette.string.open)
      writeValueText(out, value, indentAt(depth))
      out.append(palette.string.close)
    } else if (value.isArray) {
      this.unfoldItems(value.items(), depth)
    } else {
      value.members().forEach(({ key, value: member }, index) => {
        if (index > 0 || !continuesLine) breakLine(out, indentAt(depth))
        this.writeLabel(key, member, this.beforeParts)
        this.writeMember(key, member, depth)
      })
    }
  }

  private unfoldItems(items: Value[], depth: number): void {
    const { out, palette } = this
    if (!items.some((item) => item.isObject || item.isArray)) {
      this.fillLines(items, depth)
      return
    }
    for (const item of items) {
      breakLine(out, indentAt(depth))
      paintBytes(out, palette.faint, DASH, 0, DASH.length)
      if (this.staysInline(item, depth, DASH.length)) this.writeInline(item)
      else this.unfold(item, depth + 1, true)
    }
  }

  /** A long list of numbers or words reads best as a paragraph. */
  private fillLines(items: Value[], depth: number): void {
    let room = 0
    items.forEach((item, index) => {
      const width = this.widthOfValue(item, this.columns) + 2
      if (index > 0) this.out.push(Byte.Comma)
      if (width > room) {
        breakLine(this.out, indentAt(depth))
        room = this.roomAt(depth) + 1
      } else {
        this.out.push(Byte.Space)
      }
      room -= width
      this.writeInline(item)
    })
  }

  private staysInline(value: Value, depth: number, labelWidth: number): boolean {
    const room = this.roomAt(depth) - labelWidth
    return depth >= DEEPEST_UNFOLDING || this.widthOfValue(value, room) <= room || !canUnfold(value)
  }

  protected writeLabel(key: Key, { source, start }: Value, { open, close }: Paint): void {
    const { out } = this
    if (key.isPlain && !key.needsQuotes) {
      out.copyBetween(open, source, start - key.size + 1, start - 2, close)
    } else {
      out.append(open)
      writeKey(out, key, source, start)
      out.append(close)
    }
  }

  /** `_key` is given for a pair's own value, and not for a part of one. */
  protected writeInline({ source, start, end }: Value, _key?: Key): void {
    const { out, palette } = this
    if (palette.faint.open.length === 0 || end - start > LARGEST_LAID_OUT) out.copy(source, start, end)
    else paintJson(out, palette, source, start, end)
  }
}

/** A string of one line is never wrapped, so that it can be copied whole. */
function canUnfold(value: Value): boolean {
  if (value.end - value.start > LARGEST_LAID_OUT) return false
  if (value.isObject || value.isArray) return !value.isEmpty
  const { source, start, end } = value
  return value.isString && source.indexOf(Byte.Backslash, start, end) < end && value.text().includes('\n')
}

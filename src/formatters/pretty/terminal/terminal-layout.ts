import { Byte, ByteBuffer } from '../../../base/bytes'
import type { Value } from '../../../json/json-value'
import type { Key } from '../../../json/keys'
import type { RequestRecogniser } from '../../../requests/request-recogniser'
import { breakLine } from '../../safe-text'
import { MOST_BYTES_PER_COLUMN, widthOf } from '../../text-width'
import { indentAt, LARGEST_LAID_OUT, Layout } from '../layout'
import type { Palette } from '../palette'
import { FieldLooks } from './field-looks'
import { Statements, type Word } from './statements'
import { writeTokens, writeValue } from './values'

/** An object with more members than this reads better with a line for each. */
const MOST_FLOWING = 8

/** Lays pairs out for a terminal, where values are plainer, and where SQL and small objects flow on to the next line. */
export class TerminalLayout extends Layout {
  protected override readonly measure = widthOf
  private readonly statements = new Statements(this.palette)
  private readonly looks: FieldLooks
  private readonly scratch = new ByteBuffer()

  constructor(palette: Palette, requests: RequestRecogniser, hasColour: boolean) {
    super(palette)
    this.looks = new FieldLooks(palette, requests, hasColour)
  }

  override addPair(key: Key, value: Value): void {
    const words = this.statementIn(key, value, false)
    if (words) this.addWords(key, value, words)
    else super.addPair(key, value)
  }

  protected override addWidePair(key: Key, value: Value): void {
    const words = this.membersToFlow(value)
    if (words) this.addWords(key, value, words)
    else super.addWidePair(key, value)
  }

  private addWords(key: Key, value: Value, words: readonly Word[]): void {
    const labelWidth = this.widthOfLabel(key, value)
    const width = words.reduce((sum, word) => sum + word.gap + word.width, labelWidth)
    // A value that fits one line is not broken, and a longer one starts where it has room for more than a word.
    const fitsBelow = width <= this.roomAt(this.depth) && !words.some(({ startsLine }) => startsLine)
    this.moveToRoomFor(1 + (fitsBelow ? width : labelWidth + words[0].width), labelWidth)
    this.writeLabel(key, value, this.beforeValue)
    this.flow(words, this.depth + 1)
  }

  protected override writeMember(key: Key, value: Value, depth: number): void {
    const words = this.statementIn(key, value, true)
    if (words === undefined) {
      super.writeMember(key, value, depth)
      return
    }
    this.out.push(Byte.Space)
    this.room = this.roomOnLastLine()
    this.flow(words, depth + 1)
  }

  protected override writeInline(value: Value, key?: Key): void {
    this.writeTo(this.out, value, key)
  }

  protected override widthOfPair(key: Key, value: Value, limit: number): number {
    return 1 + this.widthOfLabel(key, value) + this.widthOfValue(value, limit, key)
  }

  protected override widthOfValue(value: Value, limit: number, key?: Key): number {
    const { scratch } = this
    if (value.end - value.start > (limit + 1) * MOST_BYTES_PER_COLUMN) return limit + 1
    scratch.clear()
    this.writeTo(scratch, value, key)
    return widthOf(scratch, 0, scratch.length, limit)
  }

  private writeTo(out: ByteBuffer, value: Value, key: Key | undefined): void {
    if (value.end - value.start > LARGEST_LAID_OUT) out.copy(value.source, value.start, value.end)
    else if (key) this.looks.write(out, key, value)
    else writeValue(out, value, this.palette)
  }

  /** The key and its equals sign. */
  private widthOfLabel(key: Key, { source, start }: Value): number {
    return widthOf(source, start - key.size, start, this.columns + 2) - (key.needsQuotes ? 0 : 2)
  }

  /** With `singleLine`, a statement of several lines is shown as any other string. */
  private statementIn(key: Key, value: Value, isInObject: boolean): Word[] | undefined {
    const words = this.statements.wordsOf(key, value, isInObject)
    return this.columns === Infinity && words?.some(({ startsLine }) => startsLine) ? undefined : words
  }

  /** The members of a small object, if each is a short and simple one. */
  private membersToFlow(value: Value): Word[] | undefined {
    if (!value.isObject || value.count() > MOST_FLOWING) return undefined
    const room = this.roomAt(this.depth)
    const words: Word[] = []
    let start = value.start
    for (const member of value.members()) {
      if (member.value.isObject || member.value.isArray || this.statementIn(member.key, member.value, true))
        return undefined
      // Each word has the comma or the brace after its member.
      const end = member.value.end + 1
      const text = new ByteBuffer()
      writeTokens(text, value.source, start, end, this.palette)
      const width = widthOf(text, 0, text.length, room)
      if (width > room / 2) return undefined
      words.push({ text, width, gap: words.length === 0 ? 0 : 1, startsLine: false })
      start = end
    }
    return words
  }

  /** Writes a blank if `needed` columns are left, or else starts a line. Then it sets `taken` columns aside. */
  private moveToRoomFor(needed: number, taken: number): void {
    if (needed <= this.room) {
      this.out.push(Byte.Space)
      this.room -= 1 + taken
    } else {
      breakLine(this.out, indentAt(this.depth))
      this.room = this.roomAt(this.depth) - taken
    }
  }

  /** Writes the first word where the line stands, and fills lines at `depth` with the others. */
  private flow(words: readonly Word[], depth: number): void {
    const { out } = this
    for (let index = 0; index < words.length; index++) {
      const { text, width, startsLine } = words[index]
      let { gap } = words[index]
      if (startsLine || (index > 0 && gap + width > this.room)) {
        breakLine(out, indentAt(depth))
        this.room = this.roomAt(depth)
        if (!startsLine) gap = 0
      }
      this.room -= gap + width
      while (gap-- > 0) out.push(Byte.Space)
      out.append(text)
    }
  }
}

import { Byte, ByteBuffer } from '../../base/bytes'
import type { GroupPlace } from '../../entry/entry'
import type { FormatterSettings } from '../formatter'
import { widthOf } from '../text-width'
import { formatDuration } from './durations'
import type { Paint } from './palette'
import { wrapLine } from './terminal/word-wrap'

/** No further line of an entry is indented this little, so logged text cannot draw a bar. */
const INDENT = '  '
const BAR_WIDTH = INDENT.length + 2
const OFFSET_WIDTH = 8
/** With this margin, a member's level stands under that of its line. */
const FIRST_LINE_WIDTH = BAR_WIDTH + OFFSET_WIDTH + 1
/** An entry indents its further lines by four columns. With this margin, they start under the message. */
export const MARGIN_WIDTH = FIRST_LINE_WIDTH + 2
const BLANKS = ByteBuffer.of(' '.repeat(MARGIN_WIDTH))
/** The text of an offset below this many milliseconds is made once. */
const USUAL_OFFSETS = 1000

interface Bars {
  readonly middle: ByteBuffer
  readonly last: ByteBuffer
}

/** How many more columns an entry's first line has than its further ones. */
export function extraRoomOnFirstLine({ role }: GroupPlace): number {
  return role === 'line' ? MARGIN_WIDTH : MARGIN_WIDTH - FIRST_LINE_WIDTH
}

/** Draws the bar that joins a request's entries to its line, with the time of each since the request came in. */
export class GroupMargin {
  private readonly barsByPaint = new Map<Paint, Bars>()
  private readonly offsetTexts: (ByteBuffer | undefined)[] = []
  private bars: Bars

  constructor(
    private readonly settings: FormatterSettings,
    private readonly faint: Paint,
  ) {
    this.bars = this.barsIn(faint)
  }

  /** `paint` is the request's colour, if it has one. */
  beginGroup(paint = this.faint): void {
    this.bars = this.barsIn(paint)
  }

  /** Copies one entry's lines to `out`, each with its margin. */
  write(out: ByteBuffer, entry: ByteBuffer, place: GroupPlace, showsTime: boolean): void {
    const { middle, last } = this.bars
    const isLast = place.role === 'member' && place.isLast
    const lines = this.settings.isTerminal ? this.wrapped(entry, extraRoomOnFirstLine(place)) : entry
    for (let start = 0; start < lines.length; ) {
      const end = lines.indexOf(Byte.Newline, start, lines.length) + 1
      if (start > 0) {
        if (!isLast) out.append(middle)
        out.copy(BLANKS, isLast ? 0 : BAR_WIDTH, showsTime ? MARGIN_WIDTH : BAR_WIDTH + 2)
      } else if (place.role === 'member') {
        out.append(isLast ? last : middle)
        if (showsTime) out.append(this.offsetText(Math.round(place.offsetMs)))
      }
      out.copy(lines, start, end)
      start = end
    }
  }

  private offsetText(offsetMs: number): ByteBuffer {
    const isUsual = offsetMs >= 0 && offsetMs < USUAL_OFFSETS
    const known = isUsual ? this.offsetTexts[offsetMs] : undefined
    if (known) return known
    const { open, close } = this.faint
    const offset = `${offsetMs < 0 ? '-' : '+'}${formatDuration(Math.abs(offsetMs))}`
    const text = ByteBuffer.of(`${open.text()}${offset.padStart(OFFSET_WIDTH)}${close.text()} `)
    if (isUsual) this.offsetTexts[offsetMs] = text
    return text
  }

  /** A line that the terminal wrapped would cut through the margin. */
  private wrapped(entry: ByteBuffer, extraRoom: number): ByteBuffer {
    const columns = this.settings.columns() - MARGIN_WIDTH
    const roomAt = (start: number) => (start === 0 ? columns + extraRoom : columns)
    for (let start = 0; start < entry.length; ) {
      const end = entry.indexOf(Byte.Newline, start, entry.length)
      const room = roomAt(start)
      if (widthOf(entry, start, end, room) > room)
        return ByteBuffer.of(entry.text().replace(/[^\n]+/g, (line, at) => wrapLine(line, roomAt(at), columns)))
      start = end + 1
    }
    return entry
  }

  private barsIn(paint: Paint): Bars {
    const bar = (sign: string) => ByteBuffer.of(`${INDENT}${paint.open.text()}${sign}${paint.close.text()} `)
    const bars = this.barsByPaint.get(paint) ?? { middle: bar('│'), last: bar('└') }
    this.barsByPaint.set(paint, bars)
    return bars
  }
}

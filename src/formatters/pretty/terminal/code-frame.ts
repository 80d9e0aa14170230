/** Shows the line of the app's code that threw, and the one before it. */

import type { ByteBuffer } from '../../../base/bytes'
import { SourceMasker } from '../../../secrets/source-masker'
import type { FormatterSettings } from '../../formatter'
import { breakLine, escapeControls } from '../../safe-text'
import { cutToWidth } from '../../text-width'
import { type Palette, paintText } from '../palette'
import { readSourceAt } from './source-files'

/** These end a line in JavaScript, and so count in a stack's line numbers. */
const LINE_END = /\r\n|[\n\r\u2028\u2029]/
/** A secret's name, or the start of a private key, may stand this many lines from a line that is shown. */
const LINES_SEARCHED_AROUND = 60
/** Code with a longer line is minified, and tells a reader nothing. */
const LONGEST_LINE = 1000

export class CodeFrames {
  private readonly masker: SourceMasker

  constructor(
    private readonly palette: Palette,
    { redaction }: FormatterSettings,
  ) {
    this.masker = new SourceMasker(redaction)
  }

  /** Writes nothing if the frame's file may not be shown, or has no such place. */
  write(out: ByteBuffer, frame: string, indent: ByteBuffer, columns: number): void {
    const place = readSourceAt(frame)
    if (place === undefined) return
    const { line: number, column } = place
    const lines = place.source.replace(/^\ufeff/, '').split(LINE_END)
    const thrown = lines[number - 1] ?? ''
    if (thrown.trim() === '' || thrown.length > LONGEST_LINE || column > thrown.length + 1) return

    const shown = withoutCommonIndent(this.maskedLinesUpTo(number, lines))
    const digits = String(number).length
    const room = columns - indent.length - `> ${number} │ `.length
    const charactersAfterPlace = thrown.trimEnd().length - (column - 1)
    const { faint, error, strong } = this.palette
    shown.forEach((text, index) => {
      const isThrown = index === shown.length - 1
      const label = String(number - (shown.length - 1 - index)).padStart(digits)
      breakLine(out, indent)
      if (isThrown) paintText(out, error, '>')
      paintText(out, faint, `${isThrown ? ' ' : '  '}${label} │ `)
      paintText(
        out,
        isThrown ? strong : faint,
        cutToWidth(isThrown ? withPlaceInView(text, charactersAfterPlace, room) : text, room),
      )
    })
  }

  /** The line with this number, after the one before it if that says anything. */
  private maskedLinesUpTo(number: number, lines: readonly string[]): string[] {
    const first = Math.max(number - LINES_SEARCHED_AROUND, 0)
    const around = lines.slice(first, number + LINES_SEARCHED_AROUND).map((line) => line.slice(0, LONGEST_LINE))
    const masked = this.masker.mask(around.join('\n')).split('\n')
    const before = masked[number - first - 2] ?? ''
    const thrown = masked[number - first - 1]
    const showsBefore = before.trim() !== '' && lines[number - 2].length <= LONGEST_LINE
    // A name that the search of many lines took for a part of something else is found in its line alone.
    return (showsBefore ? [before, thrown] : [thrown]).map((line) => this.masker.mask(line))
  }
}

function withoutCommonIndent(lines: readonly string[]): string[] {
  const spaced = lines.map((line) => escapeControls(line.replaceAll('\t', '  ')).trimEnd())
  const indent = Math.min(...spaced.map((line) => line.search(/[^ ]|$/)))
  return spaced.map((line) => line.slice(indent))
}

/** Cuts off the start of a line whose place would be out of view. The place is counted from the end, as the indent has changed. */
function withPlaceInView(text: string, charactersAfterPlace: number, room: number): string {
  const place = text.length - charactersAfterPlace
  if (text.length <= room || place < room * 0.75) return text
  const start = Math.min(place - Math.floor(room / 2), text.length - room + 1)
  return `…${text.slice(start).replace(/^[\udc00-\udfff]/, '')}`
}

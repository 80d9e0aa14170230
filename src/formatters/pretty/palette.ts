import { Byte, ByteBuffer } from '../../base/bytes'
import { endOfString, endOfValue } from '../../json/json-value'
import { STATUS_STYLES } from '../request-text'
import { writeText } from '../safe-text'
import { closeCodes, openCodes, parseStyle, type Style } from '../terminal-styles'

/** The codes around a piece of text; both are empty when colour is off. */
export interface Paint {
  readonly open: ByteBuffer
  readonly close: ByteBuffer
}

/** No blue, which some dark terminals swallow; and yellow and red are kept for trouble. */
const STYLES = {
  faint: 'dim',
  key: 'dim',
  message: '',
  strong: 'bold',
  string: 'green',
  number: 'cyan',
  literal: 'magenta',
  error: 'red.bold',
  slow: 'yellow.bold',
  keyword: 'magenta',
  ...STATUS_STYLES,
} as const

const IS_PUNCTUATION = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(',:{}[]'.includes(String.fromCharCode(byte))),
)

export type Palette = Readonly<Record<keyof typeof STYLES, Paint>>

export function createPalette(colour: boolean, chosen: Partial<Record<keyof Palette, string>> = {}): Palette {
  const paints = Object.entries({ ...STYLES, ...chosen }).map(([role, chain]) => {
    const styles = (colour && parseStyle(chain)) || []
    return [role, { open: ByteBuffer.of(openCodes(styles)), close: ByteBuffer.of(closeCodes(styles)) }]
  })
  return Object.fromEntries(paints)
}

/** A paint with text inside its codes, and after them. */
export function framing({ open, close }: Paint, before: string, after: string, outside = ''): Paint {
  return { open: ByteBuffer.of(open.text() + before), close: ByteBuffer.of(after + close.text() + outside) }
}

/** A paint's codes as text, for a line that is put together as a string. */
export function styleOf({ open, close }: Paint): Style {
  return { open: open.text(), close: close.text() }
}

export function painted({ open, close }: Style, text: string): string {
  return open + text + close
}

export function paintText(out: ByteBuffer, { open, close }: Paint, text: string): void {
  out.append(open)
  writeText(out, text)
  out.append(close)
}

export function paintBytes(out: ByteBuffer, paint: Paint, source: ByteBuffer, start: number, end: number): void {
  if (start < end) out.copyBetween(paint.open, source, start, end, paint.close)
}

/** Compact JSON, with values coloured by type and all that is between them faint. */
export function paintJson(out: ByteBuffer, palette: Palette, source: ByteBuffer, start: number, end: number): void {
  const { bytes } = source
  if (!IS_PUNCTUATION[bytes[start]]) {
    paintBytes(out, paintOf(bytes[start], palette), source, start, end)
    return
  }
  let written = start
  for (let at = start; at < end; ) {
    const first = bytes[at]
    if (IS_PUNCTUATION[first]) {
      at++
      continue
    }
    const tokenStart = at
    at = first === Byte.Quote ? endOfString(source, at) : endOfValue(source, at)
    if (bytes[at] === Byte.Colon) continue
    paintBytes(out, palette.faint, source, written, tokenStart)
    paintBytes(out, paintOf(first, palette), source, tokenStart, at)
    written = at
  }
  paintBytes(out, palette.faint, source, written, end)
}

function paintOf(firstByte: number, { string, number, literal }: Palette): Paint {
  if (firstByte === Byte.Quote) return string
  return firstByte <= Byte.Nine ? number : literal
}

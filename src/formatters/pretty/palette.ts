import { ByteBuffer } from '../../base/bytes'
import { closeCodes, openCodes, parseStyle } from '../../template/styles'
import { STATUS_STYLES } from '../request-fields'
import { writeText } from '../text'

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
  ...STATUS_STYLES,
} as const

export type Palette = Readonly<Record<keyof typeof STYLES, Paint>>

export function createPalette(colour: boolean, chosen: Partial<Record<keyof Palette, string>> = {}): Palette {
  const paints = Object.entries({ ...STYLES, ...chosen }).map(([role, chain]) => {
    const styles = (colour && parseStyle(chain)) || []
    return [role, { open: ByteBuffer.of(openCodes(styles)), close: ByteBuffer.of(closeCodes(styles)) }]
  })
  return Object.fromEntries(paints)
}

export function paintText(out: ByteBuffer, { open, close }: Paint, text: string): void {
  out.append(open)
  writeText(out, text)
  out.append(close)
}

import { ByteBuffer } from '../../base/bytes'
import { closeCodes, openCodes, parseStyle } from '../../template/styles'

/** The codes around a piece of text; both are empty when colour is off. */
export interface Paint {
  readonly open: ByteBuffer
  readonly close: ByteBuffer
}

/** No blue, which some dark terminals swallow; and yellow and red are kept for trouble. */
const STYLES = {
  faint: 'dim',
  strong: 'bold',
  string: 'green',
  number: 'cyan',
  literal: 'magenta',
  error: 'red.bold',
  success: 'green',
  redirect: 'cyan',
  refusal: 'yellow',
  failure: 'red.bold',
} as const

export type Palette = Readonly<Record<keyof typeof STYLES, Paint>>

export function createPalette(colour: boolean): Palette {
  const paints = Object.entries(STYLES).map(([role, chain]) => {
    const styles = (colour && parseStyle(chain)) || []
    return [role, { open: ByteBuffer.of(openCodes(styles)), close: ByteBuffer.of(closeCodes(styles)) }]
  })
  return Object.fromEntries(paints)
}

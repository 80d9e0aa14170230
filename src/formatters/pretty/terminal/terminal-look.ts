import type { FormatterSettings } from '../../formatter'
import type { Look } from '../look'
import { createPalette } from '../palette'
import { TerminalExceptions } from './terminal-exceptions'
import { TerminalLayout } from './terminal-layout'

/** On a terminal, a colour must mean something, so a value's type gets none. */
const STYLES = { string: '', number: '', literal: '' }

export function terminalLook(settings: FormatterSettings, columns: () => number): Look {
  const { colour, customStyles, colorizeObjects, parser } = settings
  const palette = createPalette(colour, { ...STYLES, ...customStyles })
  const coloursPairs = colour && colorizeObjects !== false
  const layout = new TerminalLayout(coloursPairs ? palette : createPalette(false), parser.requests, coloursPairs)
  return { palette, layout, exceptions: new TerminalExceptions(palette, layout, columns, settings) }
}

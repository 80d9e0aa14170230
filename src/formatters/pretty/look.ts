/** Chooses pretty's parts: those for a terminal, or those for a file or a pipe, which keep all that was logged. */

import type { FormatterSettings } from '../formatter'
import { ExceptionWriter } from './exception-writer'
import { Layout } from './layout'
import { createPalette, type Palette, TERMINAL_STYLES } from './palette'
import { TerminalExceptions } from './terminal/terminal-exceptions'
import { TerminalLayout } from './terminal/terminal-layout'

export interface Look {
  readonly palette: Palette
  readonly layout: Layout
  readonly exceptions: ExceptionWriter
}

/** `columns` gives the width that is left for the entry being written. */
export function lookFor(settings: FormatterSettings, columns: () => number): Look {
  const { colour, isTerminal, customStyles, colorizeObjects, parser } = settings
  const palette = createPalette(colour, { ...(isTerminal && TERMINAL_STYLES), ...customStyles })
  const coloursPairs = colour && colorizeObjects !== false
  const pairsPalette = coloursPairs ? palette : createPalette(false)
  if (isTerminal) {
    const layout = new TerminalLayout(pairsPalette, parser.requests, coloursPairs)
    return { palette, layout, exceptions: new TerminalExceptions(palette, layout, columns, settings) }
  }
  const layout = new Layout(pairsPalette)
  return { palette, layout, exceptions: new ExceptionWriter(palette, layout, columns) }
}

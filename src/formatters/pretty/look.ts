/** Chooses pretty's parts: those for a terminal, or those for a file or a pipe, which keep all that was logged. */

import { load } from '../../features'
import type { FormatterSettings } from '../formatter'
import { ExceptionWriter } from './exception-writer'
import { Layout } from './layout'
import { createPalette, type Palette } from './palette'

export interface Look {
  readonly palette: Palette
  readonly layout: Layout
  readonly exceptions: ExceptionWriter
}

/** `columns` gives the width that is left for the entry being written. */
export function lookFor(settings: FormatterSettings, columns: () => number): Look {
  const { colour, isTerminal, customStyles, colorizeObjects } = settings
  if (isTerminal) return load('terminalLook').terminalLook(settings, columns)
  const palette = createPalette(colour, customStyles)
  const layout = new Layout(colorizeObjects === false ? createPalette(false) : palette)
  return { palette, layout, exceptions: new ExceptionWriter(palette, layout, columns) }
}

/** What the reports' tables share. */

import { escapeControls } from '../../formatters/safe-text'
import { cutToWidth, widthOfText } from '../../formatters/text-width'

export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',')
}

export function counted(count: number, one: string, many: string): string {
  return `${withCommas(count)} ${count === 1 ? one : many}`
}

/** Three digits, or all those before the point. */
export function rounded(value: number): string {
  return String(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)))
}

/** Cuts or pads a text to a width. */
export function fitToWidth(text: string, width: number, widthOf = widthOfText): string {
  const shown = cutToWidth(escapeControls(text).replace(/\r?\n|\t/g, ' '), width, widthOf)
  return shown + ' '.repeat(Math.max(width - widthOf(shown), 0))
}

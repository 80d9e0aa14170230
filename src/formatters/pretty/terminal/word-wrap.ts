import { widthOfText } from '../../text-width'

/** This is deeper than an entry's fields stand, so the rest of a value cannot pass for one of them. */
const LEAST_INDENT = 6
/** A longer line is left to the terminal, since nobody reads it all. */
const LONGEST_WRAPPED = 16 * 1024

/**
 * Breaks a line between words, into one of `firstRoom` columns and others of `columns`. A word that is too wide for any
 * line stays whole, so that it can be copied.
 */
export function wrapLine(line: string, firstRoom: number, columns: number): string {
  if (line.length > LONGEST_WRAPPED || widthOfText(line) <= firstRoom) return line
  const indent = ' '.repeat(Math.max(line.search(/[^ ]/) + 2, LEAST_INDENT))
  let wrapped = ''
  let room = firstRoom
  for (const [, gap, word] of line.matchAll(/( *)([^ ]+)/g)) {
    const width = widthOfText(word)
    const fitsBelow = indent.length + width <= columns
    if (wrapped !== '' && gap.length + width > room && (fitsBelow || room < 0)) {
      wrapped += `\n${indent}${word}`
      room = columns - indent.length - width
    } else {
      wrapped += gap + word
      room -= gap.length + width
    }
  }
  return wrapped
}

/** Writing a request's fields, which a client chooses, so that none can pass for its neighbour. */

import { type ByteBuffer, firstMarked, markZeros, Word } from '../base/bytes'
import type { Value } from '../json/json-value'

/** A string with a blank or a quote in it keeps its quotes. Between a template's own quotes, it keeps its escapes. */
export function writeRequestField(out: ByteBuffer, { source, start, end, isString }: Value, isInQuotes = false): void {
  const isBare = isString && (isInQuotes || (end - start > 2 && !hasBlankOrEscape(source, start, end)))
  if (isBare) out.copy(source, start + 1, end - 1)
  else out.copy(source, start, end)
}

function hasBlankOrEscape({ view }: ByteBuffer, start: number, end: number): boolean {
  for (let at = start; at < end; at += 4) {
    const word = view.getInt32(at, true)
    const marks = markZeros(word ^ Word.Spaces) | markZeros(word ^ Word.Backslashes)
    if (marks !== 0) return at + firstMarked(marks) < end
  }
  return false
}

export const STATUS_STYLES = {
  success: 'green',
  redirect: 'cyan',
  clientError: 'yellow',
  serverError: 'red.bold',
} as const

export function classOf(status: Value | undefined): keyof typeof STATUS_STYLES {
  const code = status?.isNumber || status?.isString ? Number(status.text()) : NaN
  if (code < 400) return code < 300 ? 'success' : 'redirect'
  return code < 500 ? 'clientError' : 'serverError'
}

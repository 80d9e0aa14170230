/** Writing a request's fields, which a client chooses, so that none can pass for its neighbour. */

import { Byte, type ByteBuffer, firstMarked, markZeros, Word } from '../base/bytes'
import type { Value } from '../json/json-value'

/** A string with a blank or a quote in it keeps its quotes. Between a template's own quotes, it keeps its escapes. */
export function writeRequestField(out: ByteBuffer, { source, start, end }: Value, isInQuotes = false): void {
  if (source.bytes[start] !== Byte.Quote) out.copy(source, start, end)
  else if (isInQuotes) out.copy(source, start + 1, end - 1)
  else if (end - start === 2 || !copyIfOneWord(out, source, start + 1, end - 1)) out.copy(source, start, end)
}

/** Copies text unless it has a blank or an escape. One loop both tests and copies, since a line has many short fields. */
function copyIfOneWord(out: ByteBuffer, { view }: ByteBuffer, start: number, end: number): boolean {
  out.reserve(end - start)
  const target = out.view
  for (let at = start, to = out.length; at < end; at += 4, to += 4) {
    const word = view.getInt32(at, true)
    const marks = markZeros(word ^ Word.Spaces) | markZeros(word ^ Word.Backslashes)
    if (marks !== 0 && at + firstMarked(marks) < end) return false
    target.setInt32(to, word, true)
  }
  out.length += end - start
  return true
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

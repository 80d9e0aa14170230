/** A file does not say where its entries end, so that is found from their lines. */

import { Byte, type ByteBuffer, isBlank } from '../../base/bytes'
import type { Batch } from '../batch'

/** An action of Elasticsearch's bulk API is an object with that one key, whose own keys are the server's. */
const ACTION_LINE =
  /^\{\s*"(create|index|update|delete)"\s*:\s*\{\s*(?:\}|"(?:_|routing|pipeline|require_|if_|version|retry_|dynamic_)[^\n]*\})\s*\}\r?\n/
const LONGEST_ACTION = 2048
/** The first letters of the actions' names. */
const ACTION_INITIALS = Buffer.from('ciud')

/** An entry is taken to be a line, with the indented lines after it. An action line also has its document. */
export function markEntries(batch: Batch, backendIdOf: (entry: number) => number): void {
  const { buffer } = batch
  for (let at = 0; at < buffer.length; ) {
    const hasDocument = (actionAt(buffer, at) ?? 'delete') !== 'delete'
    at = buffer.indexOf(Byte.Newline, at, buffer.length) + 1
    const goesOn = at < buffer.length && (hasDocument || isBlank(buffer.bytes[at]))
    if (!goesOn) batch.endEntry(backendIdOf(batch.count), at)
  }
}

export function isActionLine(source: ByteBuffer, start: number): boolean {
  return actionAt(source, start) !== undefined
}

function actionAt(source: ByteBuffer, start: number): string | undefined {
  const { bytes, length } = source
  const mayBeAction = bytes[start + 1] === Byte.Space || ACTION_INITIALS.includes(bytes[start + 2])
  if (bytes[start] !== Byte.OpenBrace || !mayBeAction) return undefined
  const end = source.indexOf(Byte.Newline, start, Math.min(start + LONGEST_ACTION, length)) + 1
  return ACTION_LINE.exec(source.latin1(start, end))?.[1]
}

/** Leaves a backlog's entries in files for the user or for the next process, once its destination was given up on. */

import { entriesText, stalled, toError } from '../../base/errors'
import { totalOf } from '../batch'
import type { WriteListener } from '../sink'
import type { Backlog } from './backlog'
import { type Block, checksumOf, Place } from './segment-store'

/** The backlogs whose files were checked. Nothing is taken of those any more, so once is enough. */
const checked = new WeakSet<Backlog>()

/**
 * Reports the temporary file or folder that holds the entries, after a sentence that says what the `problem` is. It may be
 * called again when more entries were added.
 */
export function saveBacklog(backlog: Backlog, problem: string, listener: WriteListener): void {
  try {
    backlog.spillAll()
  } catch (error) {
    const lost = backlog.dropMemory()
    listener.onError(stalled(`${problem}, and its ${totalOf(lost)} entries cannot be saved: ${toError(error).message}`))
    listener.onLoss(error, lost)
  }
  try {
    if (!checked.has(backlog)) checkTemporaryFiles(backlog)
    checked.add(backlog)
  } catch (error) {
    listener.onError(error)
  }
  const count = entriesIn(backlog, Place.Temporary)
  const where = `${count === 1 ? 'is' : 'are'} in ${backlog.temporary.path}`
  if (count > 0) listener.onError(stalled(`${problem}. ${entriesText(count)} that it did not take ${where}`))
}

export function entriesIn({ blocks }: Backlog, place: Place): number {
  let count = 0
  for (const block of blocks) {
    if (block.place === place) count += block.endEntry - block.firstEntry
  }
  return count
}

/** A block, and its place in the backlog's list. */
type Listed = Block & { readonly at: number }

/** Only the first file can hold entries that were taken. The others are not read, unless their size shows damage. */
function checkTemporaryFiles(backlog: Backlog): void {
  const byFile = new Map<number, Listed[]>()
  for (const [at, block] of [...backlog.blocks].entries()) {
    if (block.place !== Place.Temporary) continue
    if (!byFile.has(block.file)) byFile.set(block.file, [])
    byFile.get(block.file)?.push({ ...block, at })
  }
  const [first = 0] = byFile.keys()
  backlog.temporary.removeFilesBefore(first)
  for (const [number, blocks] of byFile) {
    const file = backlog.temporary.restored(number)
    const { offset, size } = blocks[blocks.length - 1]
    if (number === first || file.wasResized || file.size !== offset + size) rewrite(backlog, number, blocks)
  }
}

/** Leaves only the intact, waiting entries in a file. This is done in place, since there may be no room for a copy. */
function rewrite(backlog: Backlog, number: number, listed: readonly Listed[]): void {
  const { blocks, temporary } = backlog
  const file = temporary.restored(number)
  let offset = 0
  for (const { at } of listed) {
    const bytes = backlog.read(at)
    file.write(offset, bytes)
    blocks.set(at, { ...blocks.at(at), offset, size: bytes.length, checksum: checksumOf(bytes), taken: 0 })
    offset += bytes.length
  }
  temporary.truncate(number, offset)
}

/**
 * Finds the requests whose two records can both be skipped. The joiner must end up as if it had read them, so that holds
 * only if all of this does:
 *
 * - Both are Fastify's usual records, with the same bytes from the time up to the id.
 * - Neither is wanted, and no record between them that may be theirs is kept.
 * - No other request with that id is open in that process.
 * - The request is short, and the log's time does not jump meanwhile, so no timeout is involved.
 */

import { Byte, type ByteBuffer, isDigit } from '../../base/bytes'
import { hashOf } from '../../routing/grouping'
import { mayBeSameProcess, NO_PID, type OpenState } from './kept-lines'
import type { LineList } from './line-list'

const BUCKETS = 2048
const LONGEST_PAIR_MS = 60_000
/** The joiner allows a minute between a closing record's start and its opening record, and the response time takes ten seconds of that. */
const LONGEST_STEP_BACK_MS = 30_000

/** Where a record says whose it is, in the block's bytes. */
export interface RecordId {
  /** The bytes from here to `end` are the bindings, up to the id and with it. */
  start: number
  end: number
  hash: number
  pid: number
}

interface Opening extends Readonly<RecordId> {
  readonly time: number
  /** Its index in the list of kept lines. */
  readonly index: number
  isKept: boolean
  /** Whether the id may be open twice. No record with it is skipped from then on. */
  isRepeated: boolean
  /** The next opening in its bucket. */
  next: Opening | undefined
}

export function hashOfId(bytes: Uint8Array, start: number, end: number): number {
  const quote = bytes[start] === Byte.Quote ? 1 : 0
  // Thirty bits make a small integer, which V8 stores without allocating.
  return hashOf(bytes, start + quote, end - quote) >>> 2
}

/** The number that starts at `start`, or NO_PID. */
export function pidAt(bytes: Uint8Array, start: number): number {
  let pid = 0
  let at = start
  for (; isDigit(bytes[at]); at++) pid = (pid * 10 + bytes[at] - Byte.Zero) & 0x3fffffff
  return at === start ? NO_PID : pid
}

export class RequestPairs {
  readonly skippedIds: number[] = []
  /** The openings by their hashes' last bits. A Map took a tenth of the whole search's time. */
  private readonly open = new Array<Opening | undefined>(BUCKETS).fill(undefined)
  private latest = -Infinity
  /** The openings before these indexes are kept, and count as repeated. */
  private keptBefore = 0
  private repeatedBefore = 0

  constructor(
    private readonly block: ByteBuffer,
    private readonly list: LineList,
    { ids }: OpenState,
  ) {
    for (let at = 0; at < ids.length; at += 2) this.add({ start: 0, end: 0, hash: ids[at], pid: ids[at + 1] }, NaN, -1)
  }

  /** Call this for each line that has a time. */
  noteTime(time: number): void {
    if (time < this.latest - LONGEST_STEP_BACK_MS) this.repeatedBefore = this.list.length
    else if (time <= this.latest) return
    this.latest = time
  }

  /** The opening record must be the next line in the list. */
  addOpening(id: RecordId, time: number, isWanted: boolean): void {
    let isRepeated = false
    for (let each = this.open[id.hash % BUCKETS]; each; each = each.next) {
      if (!mayBeSame(each, id)) continue
      each.isRepeated = isRepeated = true
      // One opening stands for all with its id and pid, so that the chain stays short.
      if (each.pid === id.pid) return
    }
    const opening = this.add(id, time, this.list.length)
    opening.isKept = isWanted
    opening.isRepeated = isRepeated
  }

  /** Returns whether the closing record can be skipped. Its opening record is then dropped too. */
  close(id: RecordId, isWanted: boolean): boolean {
    const opening = this.remove(id)
    if (opening === undefined) {
      this.keep(id)
      return false
    }
    const isKept = isWanted || opening.isKept || opening.index < this.keptBefore
    if (isKept || this.latest - opening.time > LONGEST_PAIR_MS) return false
    this.list.drop(opening.index)
    this.skippedIds.push(id.hash, id.pid)
    return true
  }

  /** Keeps the requests that a kept record may belong to. With no id, that is any of them. */
  keep(id: RecordId | undefined): void {
    if (id === undefined) this.keptBefore = this.list.length
    else for (let each = this.open[id.hash % BUCKETS]; each; each = each.next) each.isKept ||= mayBeSame(each, id)
  }

  private add({ start, end, hash, pid }: RecordId, time: number, index: number): Opening {
    const opening = {
      start,
      end,
      hash,
      pid,
      time,
      index,
      isKept: false,
      isRepeated: false,
      next: this.open[hash % BUCKETS],
    }
    this.open[hash % BUCKETS] = opening
    return opening
  }

  /** Takes out the opening that a closing record is sure to close. */
  private remove({ start, end, hash }: RecordId): Opening | undefined {
    const { block, open } = this
    let before: Opening | undefined
    let opening = open[hash % BUCKETS]
    while (opening && !(opening.hash === hash && block.matches(start, end, block, opening.start, opening.end))) {
      before = opening
      opening = opening.next
    }
    if (opening === undefined || opening.isRepeated || opening.index < this.repeatedBefore) return undefined
    if (before) before.next = opening.next
    else open[hash % BUCKETS] = opening.next
    return opening
  }
}

function mayBeSame(one: RecordId, other: RecordId): boolean {
  return one.hash === other.hash && mayBeSameProcess(one.pid, other.pid)
}

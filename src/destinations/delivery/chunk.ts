import { Batch, type CountsByBackend } from '../batch'
import type { Entries } from './protocol'

/** What becomes of entries that the server did not take. */
export interface Refused {
  readonly problem: string
  readonly said: string
  readonly hint: string
  /** Refusals of different kinds are reported apart. */
  readonly kind: string
  /** When `backlogDir` has them sent again. With no such folder, or with `never`, they are lost. */
  readonly resend: 'once it accepts' | 'at the next start' | 'never'
  /** Whether these are the very entries that were refused, and not only as many. */
  readonly areKnown: boolean
  readonly isUncertain?: boolean | undefined
}

export const STORED = 'stored'

export type Outcome = typeof STORED | Refused

/** Where a chunk's entries wait. */
export interface ChunkSource {
  readonly batch: Batch
  /** Whether the server has refused them before. */
  readonly wasRefused: boolean
  /** Takes the next bytes off, and returns their entries. */
  take(bytes: number): CountsByBackend
}

/**
 * One block of a backlog or one leftover file, while it is being sent. Its entries get their outcomes in any order, but
 * leave their source in order. So the counts and the files always agree, whenever this thread ends.
 */
export class Chunk {
  readonly batch = this.source.batch
  readonly outcomes = new Array<Outcome | undefined>(this.batch.count).fill(undefined)
  /** The entries before this one have left the source. */
  settled = 0

  /** `number` rises with each chunk. */
  constructor(
    readonly source: ChunkSource,
    readonly number: number,
  ) {}

  sizeOf(entries: readonly number[]): number {
    const { batch, first, end } = this.select(entries)
    return batch.offsetOf(end) - batch.offsetOf(first)
  }

  /** Takes places in rising order. They are copied only if they have gaps. */
  select(entries: readonly number[]): Entries {
    const [first] = entries
    const end = entries[entries.length - 1] + 1
    if (end - first === entries.length) return { batch: this.batch, first, end }
    const batch = new Batch()
    for (const entry of entries) batch.addAll(this.batch, entry, entry + 1)
    return { batch, first: 0, end: batch.count }
  }
}

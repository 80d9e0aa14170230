import type { EntrySource } from '../backlog/entry-source'
import { Batch } from '../batch'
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
    readonly source: EntrySource,
    readonly number: number,
  ) {}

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

import type { Batch, CountsByBackend } from '../batch'

/** A block of a backlog or a leftover file, whose entries stay there while they are being sent. */
export interface EntrySource {
  readonly batch: Batch
  /** Whether the server has refused them before. */
  readonly wasRefused: boolean
  /** Takes whole entries off its start, and returns them. */
  take(bytes: number): CountsByBackend
}

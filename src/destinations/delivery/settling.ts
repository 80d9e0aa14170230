/** Takes the entries that have their outcome out of the backlog, and counts, keeps or reports them. */

import type { CountsByBackend } from '../batch'
import type { WriteListener } from '../sink'
import { type Chunk, type Refused, STORED } from './chunk'
import type { ServerErrors } from './server-errors'
import type { UnsentEntries } from './unsent-entries'

const NONE: CountsByBackend = new Map()
const WHEN_SENT = {
  'once it accepts': 'sent again once it accepts other entries, or at the next start',
  'at the next start': 'tried again at the next start',
}

export interface SettlingParts {
  readonly unsent: UnsentEntries
  readonly errors: ServerErrors
  readonly listener: WriteListener
}

/** Settles the chunk's entries up to the first that has no outcome yet. */
export function settle(chunk: Chunk, parts: SettlingParts): void {
  const { batch, outcomes, settled: first } = chunk
  const refused = new Map<Refused, number[]>()
  let end = first
  for (let outcome = outcomes[end]; outcome !== undefined; outcome = outcomes[++end]) {
    if (outcome === STORED) continue
    if (!refused.has(outcome)) refused.set(outcome, [])
    refused.get(outcome)?.push(end)
  }
  if (end === first) return

  // A refused entry is written to its new file before its old one is deleted.
  const refusals = [...refused].map(([outcome, entries]) => keep(outcome, entries, chunk, parts))
  const written = new Map(chunk.source.take(batch.offsetOf(end) - batch.offsetOf(first)))
  chunk.settled = end
  for (const { counts } of refusals) for (const [id, count] of counts) written.set(id, (written.get(id) ?? 0) - count)
  parts.listener.onWritten(written, refusals.length === 0)
  if (refusals.length > 0) parts.unsent.limitRefused()
  for (const { report } of refusals) report()
}

function keep(outcome: Refused, entries: number[], chunk: Chunk, { unsent, errors, listener }: SettlingParts) {
  const { problem, said, hint, kind, resend, areKnown, isUncertain } = outcome
  const { batch, first, end } = chunk.select(entries)
  const counts = batch.countByBackend(first, end)
  const sample = areKnown ? Buffer.from(batch.bytes(first, first + 1)) : undefined
  const isKept = resend !== 'never' && unsent.keepRefused(batch.bytes(first, end), counts, resend === 'once it accepts')
  // The folder's count is whole only once all of these refusals are in it.
  function report(): void {
    const where = isKept ? `They are kept in ${unsent.refusedPlace}. They will be ${WHEN_SENT[resend]}` : ''
    const error = errors.create(problem, said, [hint, where].filter(Boolean).join('. '))
    listener.onLoss(error, isKept ? NONE : counts, { kind, sample, isUncertain, isDelay: isKept })
  }
  return { counts, report }
}

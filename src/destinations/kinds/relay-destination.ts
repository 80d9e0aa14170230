/**
 * A destination that stays in the worker after `configure` has moved its backend to the calling thread. The new entries
 * join the worker's queue, so they keep their order, and nothing has to be opened again.
 */

import type { DestinationType } from '../destination-type'

/** A batch as plain data. `ends` says where each entry ends. */
export interface FormattedEntries {
  readonly bytes: Uint8Array
  readonly ends: readonly number[]
}

export interface RelayDestination {
  readonly kind: 'relay'
  /** The real destination's descriptor, which decides colour and width. */
  readonly fd: number | undefined
  send(entries: FormattedEntries): void
}

export const RELAY: DestinationType<RelayDestination> = {
  option: 'stream',
  canCrossThreads: () => false,
  open: ({ fd, send }, { listener }) => ({
    fd,
    write(batch) {
      const ends = Array.from({ length: batch.count }, (_, entry) => batch.offsetOf(entry + 1))
      // A view would take its whole buffer along to the other thread.
      send({ bytes: new Uint8Array(batch.bytes()), ends })
      listener.onPassedOn(batch.countByBackend())
    },
    close() {},
  }),
}

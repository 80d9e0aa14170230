/**
 * A function cannot cross into the worker, so `configure` moves its backend to the calling thread. The stages move, with
 * the entries that they hold. The destination stays, and is sent each formatted entry.
 */

import type { RelayDestination } from '../destinations/kinds/relay-destination'
import type { Handover } from '../engine/engine'
import { withLoadedCode } from '../engine/user-code'
import type { BackendConfig } from '../options/config'
import type { Placement } from './placement'
import type { LocalRunner } from './runner'

export function moveToCallingThread(placement: Placement, logIf: BackendConfig['logIf'], local: LocalRunner): void {
  const { id, destinationId } = placement.config
  const config = { ...placement.config, logIf }
  // A module that cannot be loaded must throw before anything has moved.
  withLoadedCode(config)
  const { state, fd } = takeFromWorker(placement)
  const holder: Placement = { config: { ...placement.config, isRelayed: true }, runner: placement.runner }
  const relay: RelayDestination = {
    kind: 'relay',
    fd,
    send: (entries) => holder.runner.send('writeRelayed', id, destinationId, entries),
  }
  // The negative id keeps the relay apart from the real destination, which another backend here may share.
  placement.config = { ...config, destination: relay, destinationId: -id, prepared: undefined }
  placement.runner = local
  placement.relayedTo = holder
  local.send('add', placement.config)
  local.engine.dispatcher.restoreState(id, state)
  holder.runner.send('configure', holder.config)
}

/** If the worker dies meanwhile, the runner that has replaced it is asked. */
function takeFromWorker(placement: Placement): Handover {
  for (;;) {
    const handover = placement.runner.callSync('handOver', placement.config)
    if (handover) return handover
  }
}

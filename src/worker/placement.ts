/** Where a backend runs, and what decides that. */

import { withSubject } from '../base/errors'
import { isModuleRef } from '../base/modules'
import { mayNeedLoaders } from '../base/worker-threads'
import { destinationTypeOf, subjectOfDestination } from '../destinations/destination-table'
import type { BackendConfig } from '../options/config'
import type { Runner } from './runner'

/** A backend, and the runner that has it. */
export interface Placement {
  config: BackendConfig
  runner: Runner
  /** Where its destination has stayed, if `configure` has moved the backend out of the worker. */
  relayedTo?: Placement
}

/** The placement that has the backend's real destination. */
export function destinationHolderOf(placement: Placement): Placement {
  return placement.relayedTo ?? placement
}

/** A backend has a placement on each runner that holds a part of it. */
export function partsOf(placement: Placement): Placement[] {
  return placement.relayedTo ? [placement, placement.relayedTo] : [placement]
}

export function canCrossThreads({ destination, formatter, logIf, headline, prettifiers }: BackendConfig): boolean {
  const isData = (value: unknown) => value === undefined || typeof value === 'string' || isModuleRef(value)
  if (prettifiers || typeof headline === 'function' || !isData(formatter) || !isData(logIf)) return false
  return destinationTypeOf(destination).canCrossThreads(destination)
}

export function needsLoaders({ destination, formatter, logIf }: BackendConfig): boolean {
  const paths = [formatter, logIf].filter(isModuleRef).map(({ module }) => module)
  const ownPath = destinationTypeOf(destination).moduleOf?.(destination)
  return paths.concat(ownPath ?? []).some(mayNeedLoaders)
}

/** Prepares a backend's destination for a worker. `neighbours` are the backends that this worker has already. */
export function preparedFor(config: BackendConfig, neighbours: readonly BackendConfig[]): BackendConfig {
  const { destination, destinationId } = config
  const twin = neighbours.find((other) => other.destinationId === destinationId)
  if (twin) return { ...config, prepared: twin.prepared }
  const prepare = () => destinationTypeOf(destination).prepare?.(destination)
  return { ...config, prepared: withSubject(subjectOfDestination(config), prepare) }
}

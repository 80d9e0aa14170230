/** Counts what a worker's death has cost its backends, and words the report. */

import { entriesText, PinoDryError } from '../base/errors'
import { SharedStore } from '../base/shared-store'
import { Engine } from '../engine/engine'
import { Counts } from '../engine/ledger'
import { MATCHING_STAGES } from '../engine/stage-table'
import type { PinoConfig } from '../input/record-parser'
import type { SharedConfig } from '../options/config'
import { backendsIn, type UnfinishedWork } from './unfinished-work'

/** Counts the skipped entry and the held ones as lost. `lost` is the most that any one backend has lost. */
export function writeOff(work: UnfinishedWork, shared: SharedConfig, pino: PinoConfig): { error: Error; lost: number } {
  const store = new SharedStore(work.memory)
  const matching = backendsMatchingFatalLine(work, shared, pino)
  const losses = [...work.backends, ...work.draining]
    .map((config) => ({ config, count: new Counts(config, store).writeOff(Number(matching.has(config.id))) }))
    .filter(({ count }) => count > 0)
  const culprit = backendsIn(work).find(({ id }) => id === work.culpritId)
  const sentences = [
    `the logger's worker ${work.cause}${culprit ? ` in ${culprit.label}` : ''}`,
    losses.map(({ config, count }) => `${entriesText(count)} lost for ${config.label}`).join(', ') ||
      'No entry was lost',
  ]
  if (work.wasWriting) sentences.push('The entries that it was writing may appear twice')
  const lost = Math.max(0, ...losses.map(({ count }) => count))
  return { error: new PinoDryError('PINO_DRY_WORKER', sentences.join('. ')), lost }
}

/** The ids of the backends that might have written the skipped entry. Their own code is not asked. */
function backendsMatchingFatalLine(work: UnfinishedWork, shared: SharedConfig, pino: PinoConfig): Set<number> {
  const { skipped, culpritId } = work
  const backends = work.backends.filter(({ isRelayed }) => !isRelayed)
  if (skipped === undefined) return new Set()
  // With no culprit, it may be reading the line that kills.
  if (skipped.length === 0 || culpritId === 0) return new Set(backends.map(({ id }) => id))
  const matching = new Set<number>()
  // The calling thread's engine may be in the middle of an entry, so the line is read by one that writes nothing.
  const engine = new Engine(shared, {
    stages: MATCHING_STAGES,
    createOutput: ({ config }) => ({ accepts: () => true, write: () => void matching.add(config.id) }),
    onCrash: () => {},
    warn: () => {},
  })
  engine.usePinoConfig(pino)
  for (const config of backends) {
    const logIf = typeof config.logIf === 'string' ? config.logIf : undefined
    engine.add({ ...config, logIf, formatter: undefined, redaction: undefined, failure: undefined })
  }
  engine.write(skipped)
  engine.close()
  return matching
}

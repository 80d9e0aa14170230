/** Decides how a dead worker's backends go on, and counts what its death has cost them. */

import { now } from '../base/clock'
import { entriesText, PinoDryError } from '../base/errors'
import { type SharedMemory, SharedStore } from '../base/shared-store'
import { sharedMemoryKey } from '../engine/destination-pool'
import { Engine } from '../engine/engine'
import type { StageTable } from '../engine/engine-context'
import { Counts, ownerOfBackend } from '../engine/ledger'
import { MATCHING_STAGES, STAGES } from '../engine/stage-table'
import { runsUserCode, switchedOff } from '../engine/user-code'
import type { Stage } from '../entry/stage'
import type { PinoConfig } from '../input/record-parser'
import type { BackendConfig, SharedConfig } from '../options/config'
import type { Command, Runner, Step } from './runner'
import type { UnfinishedWork } from './unfinished-work'

/** The commands that every engine which takes over from a worker must get. */
const FOR_EVERY_ENGINE: readonly Command['method'][] = ['writeRelayed', 'countLostLine', 'releaseAfterCrash']
/** A backend that kills this many workers within this time is switched off, since each hang also holds up the app. */
const MAX_DEATHS = 3
const DEATHS_WITHIN_MS = 60_000

/** The backends that go on together in one runner, and all that it needs to catch up. */
export interface Successor {
  readonly thread: Runner['thread']
  readonly labels: ReadonlySet<string>
  readonly steps: readonly Step[]
  readonly memory: SharedMemory
}

/** Code that ended the worker with `process.exit()` must not end the app that way. */
const refusingExit: Stage = {
  connect: (next) => next,
  watch: (pipeline) => (entry) => {
    const { exit } = process
    process.exit = () => {
      throw new PinoDryError('PINO_DRY_WORKER', "the backend's own code called process.exit()")
    }
    try {
      pipeline(entry)
    } finally {
      process.exit = exit
    }
  },
}

/** The stages of the engine that takes over on the calling thread. */
export const FALLBACK_STAGES: StageTable = {
  ...STAGES,
  refusingExit: ({ config }) => (config.runsUserCode ? refusingExit : undefined),
}

export class Takeover {
  /** The backends that the worker had, or was about to get. */
  private readonly all: readonly BackendConfig[]
  private readonly culprit: BackendConfig | undefined
  private readonly failures = new Map<string, Error>()

  /** `deaths` holds the recent times at which each backend has killed a worker, and is updated here. */
  constructor(
    private readonly work: UnfinishedWork,
    deaths: Map<string, number[]>,
  ) {
    const added = work.steps.flatMap((step) => (isChange(step) ? [step.args[0]] : []))
    this.all = [...work.backends, ...added]
    this.culprit = this.all.find(({ id }) => id === work.culpritId)
    const suspects = this.culprit ? [this.culprit] : work.hadStarted ? this.all.filter(runsUserCode) : []
    for (const label of new Set(suspects.map((config) => config.label))) {
      const times = [...(deaths.get(label) ?? []).filter((time) => now() - time < DEATHS_WITHIN_MS), now()]
      deaths.set(label, times)
      const problem = `${label} has killed the logger's worker ${MAX_DEATHS} times in a minute, and is switched off`
      if (times.length >= MAX_DEATHS) this.failures.set(label, new PinoDryError('PINO_DRY_WORKER', problem))
    }
  }

  /** Code that could hang or exhaust the app gets a new worker. Backends that share a destination stay together. */
  successors(): Successor[] {
    const { hadStarted, hasExited, skipped } = this.work
    const isSafeHere = !hadStarted || (hasExited && skipped !== undefined && this.culprit !== undefined)
    const isRisky = (config: BackendConfig) =>
      !isSafeHere && !this.failures.has(config.label) && (runsUserCode(config) || config === this.culprit)
    const riskyDestinations = new Set(this.all.filter(isRisky).map(sharedMemoryKey))
    return (['worker', 'calling'] as const).flatMap((thread) => {
      const backends = this.all.filter((each) => riskyDestinations.has(sharedMemoryKey(each)) === (thread === 'worker'))
      return backends.length > 0 ? [this.successorFor(thread, backends)] : []
    })
  }

  /** Counts the skipped entry and the held ones as lost. `lost` is the most that any one backend has lost. */
  writeOff(shared: SharedConfig, pinoConfig: PinoConfig): { error: Error; lost: number } {
    const { cause, wasWriting, backends } = this.work
    const wantsSkipped = this.takersOfSkipped(shared, pinoConfig)
    const losses = backends
      .map((each) => ({
        label: each.label,
        count: this.countsOf(each).writeOff(Number(!each.isRelayed && wantsSkipped.has(each.label))),
      }))
      .filter(({ count }) => count > 0)
    const sentences = [
      `the logger's worker ${cause}${this.culprit ? ` in ${this.culprit.label}` : ''}`,
      losses.map(({ label, count }) => `${entriesText(count)} lost for ${label}`).join(', ') || 'No entry was lost',
      ...(wasWriting ? ['The entries that it was writing may appear twice'] : []),
    ]
    const lost = losses.reduce((most, { count }) => Math.max(most, count), 0)
    return { error: new PinoDryError('PINO_DRY_WORKER', sentences.join('. ')), lost }
  }

  /** The labels of the backends that might have written the skipped entry. Their own code is not asked. */
  private takersOfSkipped(shared: SharedConfig, pinoConfig: PinoConfig): Set<string> {
    const { skipped, backends } = this.work
    if (skipped === undefined) return new Set()
    // With no culprit, it may be reading the line that kills.
    if (skipped.length === 0 || this.culprit === undefined) return new Set(backends.map(({ label }) => label))
    const takers = new Set<string>()
    const engine = new Engine(shared, {
      stages: MATCHING_STAGES,
      createOutput: ({ config }) => ({ accepts: () => true, write: () => void takers.add(config.label) }),
      onCrash: () => {},
      warn: () => {},
    })
    engine.usePinoConfig(pinoConfig)
    for (const { id, destination, label, level, logIf, progname, timeZone } of backends)
      engine.add({
        id,
        destination,
        destinationId: id,
        label,
        level,
        progname,
        timeZone,
        logIf: typeof logIf === 'string' ? logIf : undefined,
      })
    engine.write(skipped)
    engine.close()
    return takers
  }

  private successorFor(thread: Runner['thread'], backends: readonly BackendConfig[]): Successor {
    const labels = new Set(backends.map(({ label }) => label))
    const owners = new Set(backends.flatMap((config) => [ownerOfBackend(config.id), sharedMemoryKey(config)]))
    const adding = this.work.backends.map((config): Command => ({ method: 'add', args: [config] }))
    const steps = [...adding, ...this.work.steps].flatMap((step): Step[] => {
      if (Buffer.isBuffer(step) || FOR_EVERY_ENGINE.includes(step.method)) return [step]
      if (step.method === 'remove') return labels.has((step.args[0] as BackendConfig).label) ? [step] : []
      if (!isChange(step) || !labels.has(step.args[0].label)) return []
      const failure = this.failures.get(step.args[0].label)
      return [failure ? { ...step, args: [switchedOff(step.args[0], failure)] } : step]
    })
    return { thread, labels, steps, memory: new Map([...this.work.memory].filter(([owner]) => owners.has(owner))) }
  }

  private countsOf(config: BackendConfig): Counts {
    return new Counts(config, new SharedStore(this.work.memory))
  }
}

function isChange(step: Step): step is Command & { args: [BackendConfig] } {
  return !Buffer.isBuffer(step) && (step.method === 'add' || step.method === 'configure')
}

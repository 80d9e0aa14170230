/**
 * When our worker dies, one new engine goes on with all of its backends.
 *
 * - That engine is in a new worker. It is on the calling thread only if no worker can start, or none stays alive.
 * - It gets the dead worker's shared memory, and replays the lines and the commands that were not finished.
 * - A backend that keeps killing workers is switched off. So is one that has killed any, before it runs on the app's thread.
 */

import { now } from '../base/clock'
import { runsUserCode, switchedOff } from '../engine/user-code'
import type { BackendConfig } from '../options/config'
import { type Command, isChange, type Runner, type Step } from './runner'
import { backendsIn, type UnfinishedWork } from './unfinished-work'

/** A backend that kills this many workers within this time is switched off, since each hang also holds up the app. */
const MAX_DEATHS = 3
const DEATHS_WITHIN_MS = 60_000
/** Stands in for a backend's id when no backend is to blame. */
const NOBODY = 0

/** The other commands only ask for an answer, which the pool asks for again, or give settings that a new engine gets anyway. */
const REPLAYED: readonly Command['method'][] = [
  'add',
  'configure',
  'remove',
  'writeRelayed',
  'countLostLine',
  'releaseAfterCrash',
  'writeWaiting',
]

/** Remembers one pool's dead workers, and plans how to go on after each. */
export class Takeover {
  /** The recent times at which each backend has killed a worker, by its id. */
  private readonly deaths = new Map<number, number[]>()
  /** Why each backend that is switched off cannot run. */
  private readonly failures = new Map<number, string>()

  /** Blames the death on a backend if it can, and returns whether another worker is worth starting. */
  recordDeath(work: UnfinishedWork): boolean {
    if (!work.hadStarted) return false
    const running = backendsIn(work).filter(({ id, isRelayed }) => !isRelayed && !this.failures.has(id))
    const culprit = running.find(({ id }) => id === work.culpritId)
    const suspects = culprit ? [culprit] : running.filter(runsUserCode)
    if (suspects.length === 0) return this.countDeath(NOBODY) < MAX_DEATHS
    for (const suspect of new Map(suspects.map((each) => [each.id, each])).values()) {
      if (this.countDeath(suspect.id) < MAX_DEATHS) continue
      this.switchOff(suspect, `has killed the logger's worker ${MAX_DEATHS} times in a minute`)
    }
    return true
  }

  /** All that the new engine must be given, in order. */
  stepsFor(thread: Runner['thread'], work: UnfinishedWork): Step[] {
    const killers = backendsIn(work).filter((config) => runsUserCode(config) && this.deaths.has(config.id))
    if (thread === 'calling') {
      for (const killer of killers) this.switchOff(killer, "has killed the logger's worker, which cannot be replaced")
    }
    // A backend that was removed takes no more lines, but its destination may still have to take its backlog.
    const finishing = work.draining.flatMap((config): Command[] => [
      { method: 'add', args: [{ ...config, isRelayed: true }] },
      { method: 'remove', args: [config] },
    ])
    const adding = work.backends.map((config): Command => ({ method: 'add', args: [config] }))
    const unfinished = work.steps.filter((step) => Buffer.isBuffer(step) || REPLAYED.includes(step.method))
    return [...adding, ...finishing, ...unfinished].map((step) => this.withoutFatalCode(step))
  }

  /** Returns how many recent deaths there have been, with this one. */
  private countDeath(id: number): number {
    const earlier = (this.deaths.get(id) ?? []).filter((time) => now() - time < DEATHS_WITHIN_MS)
    this.deaths.set(id, [...earlier, now()])
    return earlier.length + 1
  }

  private switchOff({ id, label }: BackendConfig, reason: string): void {
    if (!this.failures.has(id)) this.failures.set(id, `${label} ${reason}, and is switched off`)
  }

  private withoutFatalCode(step: Step): Step {
    if (!isChange(step)) return step
    const config = step.args[0]
    const failure = this.failures.get(config.id)
    return failure ? { ...step, args: [switchedOff(config, failure)] } : step
  }
}

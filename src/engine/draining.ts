/** The one way to wait for destinations that lag behind. */

import { setImmediate, setTimeout } from 'node:timers/promises'
import { now, sleep, TIMEOUTS } from '../base/clock'
import type { DrainGoal, Queue } from '../destinations/sink'

export interface Occasion {
  readonly goal: DrainGoal
  /** What becomes of a queue that has not reached the goal in time. */
  readonly ifLate: 'nothing' | 'skip until it moves' | 'report' | 'give up'
  /** Only such queues are waited for. By default all are. */
  readonly movedBy?: Queue['movedBy']
}

/** Why a queue is waited for. */
export const OCCASIONS = {
  /** The command is about to read more input. */
  catchUp: { goal: 'catchUp', ifLate: 'skip until it moves' },
  flush: { goal: 'flush', ifLate: 'report' },
  /** The event loop has nothing left to do, but the process may yet go on. */
  idle: { goal: 'end', ifLate: 'nothing' },
  /** The destination is being closed, or the process is exiting. */
  end: { goal: 'end', ifLate: 'give up' },
  /** Our worker is dying. Another engine takes over the backlogs, but the transports' threads end with this one. */
  death: { goal: 'end', ifLate: 'nothing', movedBy: 'own thread' },
} as const satisfies Record<string, Occasion>

export type OccasionName = keyof typeof OCCASIONS

/** The time that this thread has left, in all, for entries that are logged after an exit's deadline. */
let graceMs = 300

/** Resolves with the queues that were late. Without a deadline, a queue is late once it has taken nothing for a while. */
export async function drain(queues: readonly Queue[], occasion: Occasion, deadline: number): Promise<Queue[]> {
  const steps = stepsToDrain(queues, occasion, deadline)
  for (let count = 0; ; count++) {
    const step = steps.next()
    if (step.done) return step.value
    await (count === 0 ? setImmediate() : setTimeout(1))
  }
}

/** Like `drain`, for a thread whose event loop will not run again. A stream of the app's own is left to the app. */
export function drainSync(queues: readonly Queue[], occasion: Occasion, deadline: number): Queue[] {
  const stuck = queues.filter(({ movedBy, isEmpty }) => movedBy === 'event loop' && !isEmpty)
  const movable = queues.filter(({ movedBy }) => movedBy === 'polling' || movedBy === 'own thread')
  const steps = stepsToDrain(movable, occasion, deadline)
  for (;;) {
    const step = steps.next()
    if (step.done) return [...step.value, ...stuck]
    sleep(1)
  }
}

/** Yields whenever it can only wait, and returns the queues that were late. */
function* stepsToDrain(queues: readonly Queue[], occasion: Occasion, deadline: number): Generator<void, Queue[]> {
  const { goal, movedBy } = occasion
  const start = now()
  const end = Math.max(deadline, start + graceMs)
  // With a deadline the process may be ending, so even a silent destination is waited for until then.
  const usualTimeoutMs = deadline === Infinity ? TIMEOUTS.silence : Infinity
  const awaited = queues.filter((queue) => movedBy === undefined || queue.movedBy === movedBy)
  const waits = new Set(awaited.map((queue) => new Wait(queue, goal)))
  const late: Queue[] = []
  for (;;) {
    for (const wait of waits) {
      if (wait.hasReachedGoal()) {
        waits.delete(wait)
      } else if (now() >= end || wait.hasStalled(usualTimeoutMs)) {
        waits.delete(wait)
        late.push(wait.queue)
      }
    }
    if (waits.size === 0) break
    yield
  }
  if (end > deadline) graceMs -= Math.max(now() - Math.max(deadline, start), 0)
  return late
}

class Wait {
  readonly hasReachedGoal = this.queue.startDraining(this.goal)
  private progress = this.queue.progress
  private progressedAt = now()

  constructor(
    readonly queue: Queue,
    private readonly goal: DrainGoal,
  ) {}

  hasStalled(usualTimeoutMs: number): boolean {
    const { queue } = this
    if (queue.progress !== this.progress) {
      this.progress = queue.progress
      this.progressedAt = now()
    }
    return now() - this.progressedAt >= (queue.stallTimeoutMs?.(this.goal) ?? usualTimeoutMs)
  }
}

import { setImmediate, setTimeout } from 'node:timers/promises'
import { now, sleep } from '../base/clock'
import type { DrainGoal, Sink } from '../destinations/sink'

export interface Limits {
  readonly deadline: number
  /** For how long one destination may take nothing. */
  readonly silenceMs: number
  /** Ends the wait before the goal is reached. */
  readonly isEnough?: () => boolean
}

/** Yields whenever it can only wait, and returns the sinks that did not reach the goal in time. */
function* steps(sinks: readonly Sink[], goal: DrainGoal, limits: Limits): Generator<void, Sink[]> {
  const { deadline, silenceMs, isEnough } = limits
  const stalled: Sink[] = []
  let watched = sinks.map((sink) => ({
    sink,
    progress: sink.progress,
    since: now(),
    flushedAt: sink.progressWhenDrained ?? Infinity,
  }))
  for (;;) {
    watched = watched.filter((each) => {
      const { sink } = each
      const isFlushed = goal === 'flush' && (sink.progress ?? 0) >= each.flushedAt
      if (isFlushed || isEnough?.() || (sink.tryToDrain?.(goal) ?? true)) return false
      if (sink.progress !== each.progress) [each.progress, each.since] = [sink.progress, now()]
      const isLate = now() >= deadline || now() - each.since >= (sink.patienceFor?.(goal) ?? silenceMs)
      if (isLate) stalled.push(sink)
      return !isLate
    })
    if (watched.length === 0) return stalled
    yield
  }
}

export function drainNow(sinks: readonly Sink[], goal: DrainGoal, limits: Limits): Sink[] {
  const drainable = sinks.filter((sink) => !sink.needsEventLoop)
  const unsent = sinks.filter(({ hasUnsent }) => hasUnsent)
  const all = steps(drainable, goal, limits)
  for (let step = all.next(); ; step = all.next()) {
    if (step.done) return [...step.value, ...unsent]
    sleep(1)
  }
}

export async function drain(sinks: readonly Sink[], goal: DrainGoal, limits: Limits): Promise<Sink[]> {
  const all = steps(sinks, goal, limits)
  for (let step = all.next(), count = 0; ; step = all.next()) {
    if (step.done) return step.value
    await (count++ === 0 ? setImmediate() : setTimeout(1))
  }
}

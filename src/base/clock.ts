/** Tells the time in epoch milliseconds. */
export type Clock = () => number

export const systemClock: Clock = () => Date.now()

const neverNotified = new Int32Array(new SharedArrayBuffer(4))

/** Blocks this thread. Timers are no option where a write must finish before the call returns, as at exit. */
export function sleep(milliseconds: number): void {
  Atomics.wait(neverNotified, 0, 0, milliseconds)
}

/** `PINO_DRY_PATIENCE` scales all the timeouts, so that tests can be quick. */
const scale = Number(process.env.PINO_DRY_PATIENCE) || 1

/** How long we wait for things, in milliseconds. */
export const TIMEOUTS = {
  /** For all destinations at exit. With the time to save what is left, that is eight of the ten seconds that Pino gives. */
  exit: 7500 * scale,
  /** For compressing, within that. */
  compressing: 5000 * scale,
  /** For a destination that takes nothing, in `flush` and `close`, and for a transport to start. */
  silence: 5000 * scale,
  /** Before a transport that failed is started again. */
  restart: 1000 * scale,
  /** For a lock that does not change hands, and for one that its owner has not yet signed. */
  lock: 5000 * scale,
  unsignedLock: 1000 * scale,
} as const

/** A steady time that all threads agree on. */
export function now(): number {
  return performance.timeOrigin + performance.now()
}

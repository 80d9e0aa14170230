import { IS_NODE } from './runtime'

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
  /** All destinations share this at exit. With the time for late entries and for saving backlogs, an exit stays within eight seconds. */
  exit: 7000 * scale,
  /** Slow user code may take this much of the time at exit. */
  userCode: 5000 * scale,
  /** A worker that spends this long on one entry has hung. */
  hang: 10_000 * scale,
  /** Compressing may take this much of the time at exit. */
  compressing: 5000 * scale,
  /** `flush` and `close` wait this long for a destination that takes nothing. A transport has as long to start. */
  silence: 5000 * scale,
  /** A transport that failed is started again after this. */
  restart: 1000 * scale,
  /** The pause before a server that failed is tried again. It doubles from the first to the longest. */
  firstRetry: 250 * scale,
  longestRetry: 10_000 * scale,
  /** With `backlogDir`, exit waits this long for a server that is failing. */
  serverDown: 500 * scale,
  /** A server that answers a batch with 500 for this long is taken to object to some entry in it. */
  serverError: 30_000 * scale,
  /** A rate limit that lasts longer than this may be one on a request's size. The time grows to what the server is seen to need. */
  rateLimit: 1500 * scale,
  longestRateLimit: 300_000 * scale,
  /** The backlog of a healthy server is compared with itself this often. */
  backlogTrend: 2000 * scale,
  /** The pause before refused entries are sent for a second time. It doubles from the first to the longest. */
  firstResend: 1000 * scale,
  longestResend: 3_600_000 * scale,
  /** The thread of a `send` module is stopped if it does not hear of a timeout within this. */
  blockedThread: 1000 * scale,
  /** The `close` of a `send` module may take this long. */
  closingModule: 3000 * scale,
  /** The command waits this long for a server that is slow, or has asked for a pause. */
  serverBusy: 120_000 * scale,
  /** A process that has not touched its files in `backlogDir` for this long has ended. */
  ownerSilence: 20_000 * scale,
  /** Sending waits this long for a `backlogDir` that cannot be read, and then passes over its files. */
  closedFolder: 20_000 * scale,
  /** A lock that does not change hands for this long is taken over. An empty lock file is taken over sooner. */
  lock: 5000 * scale,
  unsignedLock: 1000 * scale,
} as const

/** Only in Node is the uptime sure to be the whole process's, and not one thread's. */
const HAS_PROCESS_UPTIME = IS_NODE

/** A steady time that all threads agree on. It avoids `performance` where it can, whose first use takes a millisecond. */
export function now(): number {
  return HAS_PROCESS_UPTIME ? process.uptime() * 1000 : performance.timeOrigin + performance.now()
}

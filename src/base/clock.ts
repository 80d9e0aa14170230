/** Tells the time in epoch milliseconds. */
export type Clock = () => number

export const systemClock: Clock = () => Date.now()

const neverNotified = new Int32Array(new SharedArrayBuffer(4))

/** Blocks this thread. Timers are no option where a write must finish before the call returns, as at exit. */
export function sleep(milliseconds: number): void {
  Atomics.wait(neverNotified, 0, 0, milliseconds)
}

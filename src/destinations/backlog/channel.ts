import type { Goal } from '../sink'

/** A destination that takes bytes at its own pace. None of its methods waits for it. */
export interface Channel {
  /** For reports. */
  readonly name: string
  readonly fd?: number
  /** Returns how many of the bytes it has taken. The next call starts with the rest. If it throws, they are lost. */
  offer(bytes: Buffer): number
  /** For one that keeps what it has taken for a while: tells whether that is out. */
  reach?(goal: Goal): boolean
  /** What it has not taken will not be offered again as it was. */
  abandon?(): void
  close?(): Promise<void> | void
}

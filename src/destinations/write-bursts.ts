/** The app may have moved the file itself during a longer pause between two writes. */
const LONGEST_PAUSE_MS = 0.012
/** Another process's move is noticed after this long at most. The scheduler can hold up a write for far longer anyway. */
const CHECK_EVERY_MS = 0.1
/** A burst is this many writes in a row, each within a millisecond of the last. */
const SHORTEST_BURST = 200

/**
 * Says when a write must first ask whether its file has moved. Asking costs as much as writing, so a loop that does
 * nothing but log asks only ten times a millisecond.
 */
export class WriteBursts {
  private writes = 0
  private checkedAt = -Infinity
  private wroteAt = -Infinity

  constructor(private readonly now: () => number) {}

  /** Call this before each write, and `noteWrite` after it. */
  isCheckDue(): boolean {
    const time = this.now()
    const pause = time - this.wroteAt
    this.writes = pause < 1 ? Math.min(this.writes + 1, SHORTEST_BURST) : 0
    const isDue = this.writes < SHORTEST_BURST || pause > LONGEST_PAUSE_MS || time - this.checkedAt > CHECK_EVERY_MS
    if (isDue) this.checkedAt = time
    return isDue
  }

  noteWrite(): void {
    this.wroteAt = this.now()
  }
}

import { now, sleep } from '../base/clock'

const enum Cell {
  State,
  HasStarted,
  /** Counts every line, and every entry that a backend takes or writes, so that it shows any progress. */
  Steps,
  /** The place in the ring of the chunk that is being read, and whether one is. */
  ChunkAt,
  IsReading,
  /** The lines of that chunk that are finished, and those whose entries have reached their destinations. */
  Finished,
  Committed,
  /** The id of the backend that has the entry now, or zero. */
  BackendId,
  Count,
}

const enum State {
  Working,
  Writing,
  Revoked,
}

/** Where an engine stopped in a chunk of lines. */
interface StoppingPoint {
  readonly committed: number
  /** The index of the line that it was working on, or -1. */
  readonly line: number
}

/**
 * Shows another thread how far an engine has got, entry by entry. That thread may revoke the engine's right to write,
 * so that no entry is written both by a worker that was taken for dead and by the engine that replaces it.
 */
export class ProgressMonitor {
  /** Whether the entries so far should be written before the next one is read. */
  isCommitDue = false
  private readonly cells: Int32Array
  private readonly times: Float64Array
  private isWritingHere = false

  constructor(readonly memory = new SharedArrayBuffer(Cell.Count * 4 + 8)) {
    this.cells = new Int32Array(memory, 0, Cell.Count)
    this.times = new Float64Array(memory, Cell.Count * 4)
  }

  /** Whether the process is exiting, and has no more time for slow user code. */
  get isOutOfTime(): boolean {
    return this.times[0] !== 0 && now() >= this.times[0]
  }

  // The engine's side. These are plain stores, since the other thread relies on them only once they have stopped changing.

  start(): void {
    this.cells[Cell.HasStarted] = 1
  }

  readChunk(position: number, work: () => void): void {
    const { cells } = this
    cells[Cell.Committed] = 0
    cells[Cell.Finished] = 0
    cells[Cell.ChunkAt] = position
    cells[Cell.IsReading] = 1
    work()
    cells[Cell.IsReading] = 0
  }

  get backendId(): number {
    return Atomics.load(this.cells, Cell.BackendId)
  }

  set backendId(id: number) {
    this.cells[Cell.BackendId] = id
  }

  step(): void {
    this.cells[Cell.Steps]++
  }

  finishLine(): void {
    this.cells[Cell.Finished]++
    this.step()
  }

  markCommitted(): void {
    this.cells[Cell.Committed] = this.cells[Cell.Finished]
    this.isCommitDue = false
  }

  /** Runs work that writes, or that may wait for a disk or a reader. However long that takes, the engine counts as alive. */
  whileWriting<T>(work: () => T): T {
    if (this.isWritingHere) return work()
    // The thread that revoked the right is about to terminate this one.
    while (Atomics.compareExchange(this.cells, Cell.State, State.Working, State.Writing) === State.Revoked) sleep(1000)
    this.isWritingHere = true
    try {
      return work()
    } finally {
      this.isWritingHere = false
      Atomics.compareExchange(this.cells, Cell.State, State.Writing, State.Working)
    }
  }

  // The watching thread's side.

  set timeLimit(time: number) {
    this.times[0] = time
  }

  get steps(): number {
    return Atomics.load(this.cells, Cell.Steps)
  }

  get hasStarted(): boolean {
    return Atomics.load(this.cells, Cell.HasStarted) === 1
  }

  get isWriting(): boolean {
    return Atomics.load(this.cells, Cell.State) === State.Writing
  }

  /** Returns false if the engine is writing. */
  revoke(): boolean {
    return Atomics.compareExchange(this.cells, Cell.State, State.Working, State.Revoked) === State.Working
  }

  /** This is undefined unless the engine stopped in the chunk that starts at this place in the ring. */
  stoppingPointAt(position: number): StoppingPoint | undefined {
    const load = (cell: Cell) => Atomics.load(this.cells, cell)
    if (load(Cell.ChunkAt) !== position) return undefined
    return { committed: load(Cell.Committed), line: load(Cell.IsReading) ? load(Cell.Finished) : -1 }
  }
}

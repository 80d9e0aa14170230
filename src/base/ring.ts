/**
 * A queue of bytes in shared memory, from one writing thread to one reading thread.
 *
 * - `Written` and `Read` count bytes, modulo 2³². Only one side stores each, after it has written or processed the
 *   bytes that the count covers. If the reader dies, the bytes that it was working on are therefore still there.
 * - The reader stores how it waits in `ReaderState`, and then checks for bytes once more. Any write wakes a reader that
 *   is asleep. A reader that is waiting for more wakes by itself in a moment, so a busy writer makes no system call.
 *   Only urgent work wakes it sooner, and it then does not wait again until it has caught up.
 * - A writer that finds no room waits on `Read`.
 */

import { Byte } from './bytes'

const enum Cell {
  Written = 0,
  // On another cache line than the writer's.
  Read = 16,
  ReaderState = 32,
  HasEnded = 33,
  /** Whether `Read` is in the middle of a line. */
  IsMidLine = 34,
  /** The reader publishes a number of its own here, for the other thread to read. */
  ReaderStatus = 35,
  /** How many of the unread bytes the reader is working on. */
  InProgress = 36,
  CommandsDone = 37,
  Count = 48,
}

const enum ReaderState {
  Awake,
  WaitingForMore,
  Asleep,
  Woken,
}

const HEADER_BYTES = Cell.Count * 4
const WAIT_FOR_MORE_MS = 2
/** The reader waits a moment for this many bytes, or it would make system calls for every few lines. */
const WORTH_READING = 32 * 1024
/** The most bytes that one UTF-16 unit takes in UTF-8. */
const WIDEST = 3

type WaitAsync = (cells: Int32Array, index: number, value: number) => { value: unknown }

export class Ring {
  private readonly cells: Int32Array
  private readonly bytes: Buffer
  private readonly mask: number
  // The writer keeps its own copies of the counts, so that it rarely touches the reader's cache line.
  private written: number
  private knownRead: number

  constructor(readonly memory: SharedArrayBuffer) {
    this.cells = new Int32Array(memory, 0, Cell.Count)
    this.bytes = Buffer.from(memory, HEADER_BYTES)
    this.mask = this.bytes.length - 1
    this.written = this.knownRead = Atomics.load(this.cells, Cell.Read)
  }

  /** `size` is a power of two. `start` is for tests of the counts' overflow. */
  static create(size: number, start = 0): Ring {
    const memory = new SharedArrayBuffer(HEADER_BYTES + size)
    for (const cell of [Cell.Written, Cell.Read]) new Int32Array(memory)[cell] = start
    return new Ring(memory)
  }

  get unread(): number {
    return (Atomics.load(this.cells, Cell.Written) - Atomics.load(this.cells, Cell.Read)) | 0
  }

  /** The counts of the bytes that were written and read, modulo 2³². */
  get writePosition(): number {
    return Atomics.load(this.cells, Cell.Written)
  }

  get readPosition(): number {
    return Atomics.load(this.cells, Cell.Read)
  }

  get hasEnded(): boolean {
    return Atomics.load(this.cells, Cell.HasEnded) !== 0
  }

  get isMidLine(): boolean {
    return Atomics.load(this.cells, Cell.IsMidLine) !== 0
  }

  get inProgress(): number {
    return Atomics.load(this.cells, Cell.InProgress)
  }

  set inProgress(count: number) {
    Atomics.store(this.cells, Cell.InProgress, count)
  }

  get commandsDone(): number {
    return Atomics.load(this.cells, Cell.CommandsDone)
  }

  set commandsDone(count: number) {
    Atomics.store(this.cells, Cell.CommandsDone, count)
  }

  get readerStatus(): number {
    return Atomics.load(this.cells, Cell.ReaderStatus)
  }

  set readerStatus(value: number) {
    Atomics.store(this.cells, Cell.ReaderStatus, value)
  }

  // The writer's side.

  get isFull(): boolean {
    return this.roomNow() === 0
  }

  /** Encodes text straight into the ring, if it is sure to fit in one piece. */
  tryWrite(text: string): boolean {
    const at = this.written & this.mask
    const most = text.length * WIDEST
    if (most > this.bytes.length - at || (most > this.room() && most > this.roomNow())) return false
    this.publish(this.bytes.write(text, at))
    return true
  }

  /** Copies as much as there is room for, and returns how much that is. */
  offer(bytes: Uint8Array): number {
    const count = Math.min(bytes.length, this.roomNow())
    const at = this.written & this.mask
    const first = Math.min(count, this.bytes.length - at)
    this.bytes.set(bytes.subarray(0, first), at)
    this.bytes.set(bytes.subarray(first, count), 0)
    this.publish(count)
    return count
  }

  /** Copies the bytes from a position on. They stay where they are until the writer adds more. */
  copyFrom(position: number): Buffer {
    const at = position & this.mask
    const count = (this.written - position) | 0
    const first = this.bytes.subarray(at, at + count)
    return Buffer.concat([first, this.bytes.subarray(0, count - first.length)])
  }

  /** Waits up to this many milliseconds for fewer than `unread` bytes to be unread, and returns whether they are. */
  waitForReader(unread: number, milliseconds: number): boolean {
    this.wake()
    if (!this.hasEnded) Atomics.wait(this.cells, Cell.Read, (this.written - unread) | 0, milliseconds)
    return this.unread < unread
  }

  wake(): void {
    if (Atomics.exchange(this.cells, Cell.ReaderState, ReaderState.Woken) !== ReaderState.Woken)
      Atomics.notify(this.cells, Cell.ReaderState)
  }

  private room(): number {
    return this.bytes.length - ((this.written - this.knownRead) | 0)
  }

  private roomNow(): number {
    this.knownRead = Atomics.load(this.cells, Cell.Read)
    return this.room()
  }

  private publish(count: number): void {
    this.written = (this.written + count) | 0
    Atomics.store(this.cells, Cell.Written, this.written)
    if (Atomics.load(this.cells, Cell.ReaderState) === ReaderState.Asleep) this.wake()
  }

  // The reader's side.

  /**
   * The next unread bytes that are in one piece, up to `most`, and ending at a line's end if they hold one. The rest of
   * a line comes alone, since a later line that killed the reader would otherwise cost that line too.
   */
  peek(most: number): Buffer {
    const at = Atomics.load(this.cells, Cell.Read) & this.mask
    const piece = this.bytes.subarray(at, at + Math.min(this.unread, most))
    const end = (this.isMidLine ? piece.indexOf(Byte.Newline) : piece.lastIndexOf(Byte.Newline)) + 1
    return end > 0 ? piece.subarray(0, end) : piece
  }

  /** Frees the space of these bytes, which must be the start of a `peek`. */
  release(piece: Uint8Array, isMidLine = piece[piece.length - 1] !== Byte.Newline): void {
    Atomics.store(this.cells, Cell.IsMidLine, Number(isMidLine))
    this.inProgress = 0
    Atomics.add(this.cells, Cell.Read, piece.length)
    Atomics.notify(this.cells, Cell.Read)
  }

  /** Blocks this thread for a moment if there is little to read and the writer has not asked for haste. */
  waitForMore(): void {
    const { cells } = this
    if (this.unread >= WORTH_READING) return
    if (
      Atomics.exchange(cells, Cell.ReaderState, ReaderState.WaitingForMore) === ReaderState.Woken &&
      this.unread > 0
    ) {
      Atomics.store(cells, Cell.ReaderState, ReaderState.Woken)
      return
    }
    Atomics.wait(cells, Cell.ReaderState, ReaderState.WaitingForMore, WAIT_FOR_MORE_MS)
    Atomics.compareExchange(cells, Cell.ReaderState, ReaderState.WaitingForMore, ReaderState.Awake)
  }

  /** Resolves when there is something to read. It does not keep the thread alive. */
  async sleep(): Promise<void> {
    Atomics.store(this.cells, Cell.ReaderState, ReaderState.Asleep)
    if (this.unread === 0)
      await (Reflect.get(Atomics, 'waitAsync') as WaitAsync)(this.cells, Cell.ReaderState, ReaderState.Asleep).value
    Atomics.compareExchange(this.cells, Cell.ReaderState, ReaderState.Asleep, ReaderState.Awake)
  }

  end(): void {
    Atomics.store(this.cells, Cell.HasEnded, 1)
    Atomics.notify(this.cells, Cell.Read)
  }
}

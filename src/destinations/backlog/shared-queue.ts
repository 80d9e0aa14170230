import type { SharedParts } from '../../base/shared-store'

const enum Cell {
  Start,
  End,
}

const HEADER_BYTES = 8
const FIRST_CAPACITY = 4096
/** Up to this size the queue grows in large steps. Unused pages cost nothing, while old copies are slow to be freed. */
const GROWS_FAST_TO = 24 * 1024 * 1024

/** A queue of bytes in shared memory, all in one piece. Only one thread uses it at a time. */
export class SharedQueue {
  private cells!: Uint32Array
  private space!: Buffer

  constructor(
    private readonly parts: SharedParts,
    private readonly part: string,
  ) {
    this.use(parts.open(part, HEADER_BYTES + FIRST_CAPACITY))
  }

  get length(): number {
    return this.cells[Cell.End] - this.cells[Cell.Start]
  }

  /** A view that lasts until the next `append`. */
  get bytes(): Buffer {
    return this.space.subarray(this.cells[Cell.Start], this.cells[Cell.End])
  }

  append(bytes: Uint8Array): void {
    if (this.cells[Cell.End] + bytes.length > this.space.length) this.makeRoom(this.length + bytes.length)
    this.space.set(bytes, this.cells[Cell.End])
    this.cells[Cell.End] += bytes.length
  }

  drop(count = this.length): void {
    this.cells[Cell.Start] += count
    if (this.length === 0) this.cells.fill(0)
  }

  /** A quarter of the space stays free, or a queue that is nearly full would be moved at every `append`. */
  private makeRoom(needed: number): void {
    const { bytes } = this
    if (needed > this.space.length * 0.75) {
      const capacity = Math.max(Math.min(needed * 16, GROWS_FAST_TO), Math.ceil(needed * 1.5))
      this.use(this.parts.set(this.part, new SharedArrayBuffer(HEADER_BYTES + capacity)))
    }
    this.space.set(bytes)
    this.cells.set([0, bytes.length])
  }

  private use(memory: SharedArrayBuffer): void {
    this.cells = new Uint32Array(memory, 0, 2)
    this.space = Buffer.from(memory, HEADER_BYTES)
  }
}

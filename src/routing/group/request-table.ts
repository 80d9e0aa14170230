import { ByteMap, ByteMapItem } from '../../base/byte-map'
import { ByteBuffer } from '../../base/bytes'

const MAX_BYTES = 16 * 1024 * 1024

export class Row<State> extends ByteMapItem {
  state!: State
  /** Roughly the memory that the state takes. */
  bytes = 0

  get size(): number {
    return this.key.length + this.bytes
  }
}

/** A table's rows as plain data, which can move to another thread. */
export type StoredRows<State> = readonly (readonly [key: string, state: State, bytes: number])[]

/** What is known of some requests, by their keys and oldest first. The caller takes rows out while it `isFull`. */
export class RequestTable<State> {
  private readonly byKey = new ByteMap(() => new Row<State>())
  private bytes = 0

  constructor(private readonly maxRequests: number) {}

  get oldest(): Row<State> | undefined {
    return this.byKey.oldest
  }

  get isFull(): boolean {
    return this.byKey.size > this.maxRequests || this.bytes > MAX_BYTES
  }

  get(key: ByteBuffer): Row<State> | undefined {
    return this.byKey.get(key)
  }

  toArray(): Row<State>[] {
    return this.byKey.toArray()
  }

  add(key: ByteBuffer, state: State): Row<State> {
    const row = this.byKey.add(key)
    row.state = state
    row.bytes = 0
    this.bytes += row.size
    return row
  }

  /** Counts what has been added to a row's state. */
  grow(row: Row<State>, bytes: number): void {
    row.bytes += bytes
    this.bytes += bytes
  }

  /** Makes a row the newest. */
  renew(row: Row<State>): void {
    this.byKey.renew(row)
  }

  /** The row keeps its key until the next `add`. It lets go of its state, since the map keeps rows to use again. */
  delete(row: Row<State>): State {
    const { state } = row
    this.bytes -= row.size
    row.state = undefined as State
    row.bytes = 0
    this.byKey.delete(row)
    return state
  }

  takeAll(): StoredRows<State> {
    return this.toArray().map((row) => {
      const { key, bytes } = row
      return [key.latin1(), this.delete(row), bytes]
    })
  }

  restore(rows: StoredRows<State>): void {
    for (const [key, state, bytes] of rows) this.grow(this.add(ByteBuffer.of(key, 'latin1'), state), bytes)
  }
}

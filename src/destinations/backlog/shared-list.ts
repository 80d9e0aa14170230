import type { SharedParts } from '../../base/shared-store'
import { SharedQueue } from './shared-queue'

const FIELD_BYTES = 8

/** A queue of records in shared memory. Every field is a number, and reading a record makes a copy. */
export class SharedList<Item extends Record<keyof Item, number>> {
  private readonly queue: SharedQueue
  private readonly itemBytes = this.fields.length * FIELD_BYTES

  constructor(
    parts: SharedParts,
    part: string,
    private readonly fields: readonly (keyof Item)[],
  ) {
    this.queue = new SharedQueue(parts, part)
  }

  get length(): number {
    return this.queue.length / this.itemBytes
  }

  get last(): Item | undefined {
    return this.length === 0 ? undefined : this.at(this.length - 1)
  }

  at(index: number): Item {
    const { bytes } = this.queue
    const item: Partial<Record<keyof Item, number>> = {}
    for (const [place, field] of this.fields.entries()) {
      item[field] = bytes.readDoubleLE(index * this.itemBytes + place * FIELD_BYTES)
    }
    return item as Item
  }

  set(index: number, item: Item): void {
    this.queue.bytes.set(this.encode(item), index * this.itemBytes)
  }

  push(item: Item): void {
    this.queue.append(this.encode(item))
  }

  shift(): Item {
    const first = this.at(0)
    this.queue.drop(this.itemBytes)
    return first
  }

  *[Symbol.iterator](): Generator<Item> {
    for (let index = 0; index < this.length; index++) yield this.at(index)
  }

  private encode(item: Item): Buffer {
    const bytes = Buffer.allocUnsafe(this.itemBytes)
    for (const [place, field] of this.fields.entries()) bytes.writeDoubleLE(item[field], place * FIELD_BYTES)
    return bytes
  }
}

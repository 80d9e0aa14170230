import { loadZlib } from '../../base/modules'
import type { SharedParts } from '../../base/shared-store'
import type { Batch, CountsByBackend } from '../batch'
import { SharedQueue } from './shared-queue'

const enum Field {
  Size,
  BackendId,
  Checksum,
  Count,
}

const checksumOf = (bytes: Buffer) => loadZlib().crc32(bytes)

/** The size and the backend of each entry in a backlog. An entry in a file also has a checksum, since files get damaged. */
export class EntryIndex {
  private readonly queue: SharedQueue
  private fields!: Uint32Array

  constructor(parts: SharedParts) {
    this.queue = new SharedQueue(parts, 'index')
    this.refresh()
  }

  get count(): number {
    return this.fields.length / Field.Count
  }

  sizeOf(entry: number): number {
    return this.fields[entry * Field.Count + Field.Size]
  }

  backendIdOf(entry: number): number {
    return this.fields[entry * Field.Count + Field.BackendId]
  }

  isIntact(entry: number, bytes: Buffer): boolean {
    return checksumOf(bytes) === this.fields[entry * Field.Count + Field.Checksum]
  }

  /** The entries from `first` on that fit in about this many bytes. There is at least one, if any is left. */
  runFrom(first: number, bytes: number): { end: number; size: number } {
    let [end, size] = [first, 0]
    while (end < this.count && size < bytes) size += this.sizeOf(end++)
    return { end, size }
  }

  append(batch: Batch): void {
    const added = new Uint32Array(batch.count * Field.Count)
    for (let entry = 0; entry < batch.count; entry++) {
      added[entry * Field.Count + Field.Size] = batch.offsetOf(entry + 1) - batch.offsetOf(entry)
      added[entry * Field.Count + Field.BackendId] = batch.backendIdOf(entry)
    }
    this.queue.append(new Uint8Array(added.buffer))
    this.refresh()
  }

  /** `bytes` are the entries from `first` to the last. */
  addChecksums(first: number, bytes: Buffer): void {
    for (let entry = first, at = 0; entry < this.count; at += this.sizeOf(entry++))
      this.fields[entry * Field.Count + Field.Checksum] = checksumOf(bytes.subarray(at, at + this.sizeOf(entry)))
  }

  dropFirst(count: number): void {
    this.queue.drop(count * Field.Count * 4)
    this.refresh()
  }

  /** Takes out the entries that match, and returns them. */
  remove(matches: (entry: number) => boolean): CountsByBackend {
    const removed = new Map<number, number>()
    let firstKept = this.count
    for (let entry = this.count - 1; entry >= 0; entry--) {
      const id = this.backendIdOf(entry)
      if (matches(entry)) removed.set(id, (removed.get(id) ?? 0) + 1)
      else if (--firstKept !== entry)
        this.fields.copyWithin(firstKept * Field.Count, entry * Field.Count, (entry + 1) * Field.Count)
    }
    this.dropFirst(firstKept)
    return removed
  }

  private refresh(): void {
    const { buffer, byteOffset, length } = this.queue.bytes
    this.fields = new Uint32Array(buffer, byteOffset, length / 4)
  }
}

import type { SharedParts } from '../../base/shared-store'
import type { Batch, CountsByBackend } from '../batch'

const enum Field {
  Size,
  BackendId,
  Length,
}

const enum Cell {
  FirstPage,
  End,
  Length,
}

const PAGE_ENTRIES = 2 ** 14
/** Gives an entry's place in its page. The numbers are doubles, for which `%` is several times slower. */
const SLOT_MASK = PAGE_ENTRIES - 1

/**
 * The size and the backend of each entry in a backlog. Entries are numbered from zero as they are added. The index is in
 * pages, so that it grows without being copied.
 */
export class EntryIndex {
  private readonly cells: Float64Array
  private readonly pages: Uint32Array<SharedArrayBuffer>[] = []
  /** Shared memory is slow to be freed, so a page that is no longer needed is used again. */
  private spare: SharedArrayBuffer | undefined

  constructor(private readonly parts: SharedParts) {
    this.cells = new Float64Array(parts.open('index', Cell.Length * 8))
    for (let number = this.cells[Cell.FirstPage]; ; number++) {
      const inherited = parts.get(`index page ${number}`)
      if (inherited === undefined) break
      this.pages.push(new Uint32Array(inherited))
    }
  }

  /** The number that the next entry gets. */
  get end(): number {
    return this.cells[Cell.End]
  }

  sizeOf(entry: number): number {
    return this.fieldOf(entry, Field.Size)
  }

  /** Adds the first `count` entries of a batch. */
  append(batch: Batch, count: number): void {
    for (let entry = 0; entry < count; ) {
      const page = this.pageOf(this.end) ?? this.addPage()
      const firstSlot = this.end & SLOT_MASK
      const endSlot = Math.min(firstSlot + count - entry, PAGE_ENTRIES)
      for (let slot = firstSlot; slot < endSlot; slot++, entry++) {
        page[slot * Field.Length + Field.Size] = batch.offsetOf(entry + 1) - batch.offsetOf(entry)
        page[slot * Field.Length + Field.BackendId] = batch.backendIdOf(entry)
      }
      this.cells[Cell.End] += endSlot - firstSlot
    }
  }

  /** The entries from `first` up to `limit` that fit in this many bytes. There may be none. */
  runFrom(first: number, limit: number, bytes: number): { end: number; size: number } {
    let end = first
    let size = 0
    for (; end < limit; end++) {
      const next = size + this.sizeOf(end)
      if (next > bytes) break
      size = next
    }
    return { end, size }
  }

  /** Fills an empty batch with `bytes`, which are whole entries from `first` on. */
  fill(batch: Batch, first: number, bytes: Buffer): void {
    batch.buffer.write(bytes)
    for (let entry = first, end = 0; end < bytes.length; entry++) {
      end += this.sizeOf(entry)
      batch.endEntry(this.fieldOf(entry, Field.BackendId), end)
    }
  }

  countByBackend(first: number, end: number): CountsByBackend {
    const counts = new Map<number, number>()
    for (let entry = first; entry < end; entry++) {
      const id = this.fieldOf(entry, Field.BackendId)
      counts.set(id, (counts.get(id) ?? 0) + 1)
    }
    return counts
  }

  forgetBefore(entry: number): void {
    const { cells } = this
    while (cells[Cell.FirstPage] < Math.floor(entry / PAGE_ENTRIES)) {
      this.spare = this.pages.shift()?.buffer
      this.parts.delete(`index page ${cells[Cell.FirstPage]++}`)
    }
  }

  private fieldOf(entry: number, field: Field): number {
    return this.pageOf(entry)[(entry & SLOT_MASK) * Field.Length + field]
  }

  private pageOf(entry: number): Uint32Array {
    return this.pages[Math.floor(entry / PAGE_ENTRIES) - this.cells[Cell.FirstPage]]
  }

  private addPage(): Uint32Array {
    const memory = this.spare ?? new SharedArrayBuffer(PAGE_ENTRIES * Field.Length * Uint32Array.BYTES_PER_ELEMENT)
    const page = new Uint32Array(memory)
    this.spare = undefined
    this.parts.set(`index page ${this.cells[Cell.FirstPage] + this.pages.length}`, memory)
    this.pages.push(page)
    return page
  }
}

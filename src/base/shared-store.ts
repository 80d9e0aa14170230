/** Shared memory by owner and part. A worker keeps here what must outlast it, and another engine takes that over. */
export type SharedMemory = Map<string, Map<string, SharedArrayBuffer>>

/** Sets a part, or deletes it if there is no memory. With no part either, it deletes all of the owner's. */
export interface MemoryChange {
  readonly owner: string
  readonly part?: string
  readonly memory?: SharedArrayBuffer
}

/** The memory of one backend or one destination. */
export interface SharedParts {
  get(part: string): SharedArrayBuffer | undefined
  /** Replaces the part, and returns its new memory. */
  set(part: string, memory: SharedArrayBuffer): SharedArrayBuffer
  /** Returns the part that an earlier engine left, or else a new one of this size. */
  open(part: string, size: number): SharedArrayBuffer
  delete(part: string): void
}

/** Lets two objects that use the same names for their parts belong to one owner. */
export function partsUnder(prefix: string, parts: SharedParts): SharedParts {
  return {
    get: (part) => parts.get(`${prefix} ${part}`),
    set: (part, memory) => parts.set(`${prefix} ${part}`, memory),
    open: (part, size) => parts.open(`${prefix} ${part}`, size),
    delete: (part) => parts.delete(`${prefix} ${part}`),
  }
}

export class SharedStore {
  constructor(
    /** At first this holds what an earlier engine left. */
    readonly memory: SharedMemory = new Map(),
    /** Lets another thread keep a copy of the store. */
    private readonly onChange?: (change: MemoryChange) => void,
  ) {}

  partsOf(owner: string): SharedParts {
    const get = (part: string) => this.memory.get(owner)?.get(part)
    const set = (part: string, memory: SharedArrayBuffer) => {
      this.apply({ owner, part, memory })
      return memory
    }
    return {
      get,
      set,
      open: (part, size) => get(part) ?? set(part, new SharedArrayBuffer(size)),
      delete: (part) => this.apply({ owner, part }),
    }
  }

  delete(owner: string): void {
    this.apply({ owner })
  }

  apply(change: MemoryChange): void {
    const { owner, part, memory } = change
    const parts = this.memory.get(owner)
    if (part === undefined) this.memory.delete(owner)
    else if (memory === undefined) parts?.delete(part)
    else this.memory.set(owner, (parts ?? new Map()).set(part, memory))
    this.onChange?.(change)
  }
}

/** Shared memory by owner and part. A worker keeps here what must outlast it, and another engine takes that over. */
export type SharedMemory = Map<string, Map<string, SharedArrayBuffer>>

/** Is told of an owner's parts whenever they change, and of none when the owner is deleted. */
type StoreListener = (owner: string, parts: Map<string, SharedArrayBuffer> | undefined) => void

/** The memory of one backend or one destination. */
export interface SharedParts {
  get(part: string): SharedArrayBuffer | undefined
  /** Replaces the part, and returns its new memory. */
  set(part: string, memory: SharedArrayBuffer): SharedArrayBuffer
  /** Returns the part that an earlier engine left, or else a new one of this size. */
  open(part: string, size: number): SharedArrayBuffer
  deleteAll(): void
}

/** Lets two objects that use the same names for their parts belong to one owner. */
export function partsUnder(prefix: string, parts: SharedParts): SharedParts {
  return {
    get: (part) => parts.get(`${prefix} ${part}`),
    set: (part, memory) => parts.set(`${prefix} ${part}`, memory),
    open: (part, size) => parts.open(`${prefix} ${part}`, size),
    deleteAll: parts.deleteAll,
  }
}

export class SharedStore {
  constructor(
    /** What an earlier engine left. Each owner's memory is given out once. */
    private readonly inherited: SharedMemory = new Map(),
    private readonly onChange?: StoreListener,
  ) {}

  partsOf(owner: string): SharedParts {
    const parts = new Map(this.inherited.get(owner))
    this.inherited.delete(owner)
    const set = (part: string, memory: SharedArrayBuffer) => {
      parts.set(part, memory)
      this.onChange?.(owner, parts)
      return memory
    }
    return {
      get: (part) => parts.get(part),
      set,
      open: (part, size) => parts.get(part) ?? set(part, new SharedArrayBuffer(size)),
      deleteAll: () => this.onChange?.(owner, undefined),
    }
  }
}

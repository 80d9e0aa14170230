import { ByteMap, ByteMapItem } from '../base/byte-map'
import { ByteBuffer } from '../base/bytes'
import { KEPT_WHEN_FULL } from '../base/limits'
import { type StoredEntry, sizeOf } from '../entry/stored-entry'

const MAX_GROUPS = 10_000
const MAX_BYTES = 32 * 1024 * 1024

/** An entry, and its place among the entries of all groups. */
export interface HeldEntry {
  readonly stored: StoredEntry
  readonly order: number
}

/** What `hold` knows of one request or trace. It is plain data, which can move to another thread. */
class GroupState {
  /** Once this is full, each new entry takes the oldest one's place, so the oldest is at `pushedOut` modulo its length. */
  held: HeldEntry[] = []
  heldBytes = 0
  pushedOut = 0
  passesUntil = -Infinity
  // A trace can have several requests, so it is kept when one ends. These fields are for traces only.
  openRequests = 0
  /** Whether its last request has ended, and it has held nothing since. */
  isIdle = false
  lastTime = 0
}

export class Group extends ByteMapItem {
  state = new GroupState()

  get size(): number {
    return this.key.length + this.state.heldBytes
  }
}

export type StoredGroups = readonly (readonly [key: string, state: GroupState])[]

/** Keeps the entries of `hold` by their group, within limits of number and size. */
export class HeldGroups {
  readonly byKey = new ByteMap(() => new Group())
  entries = 0
  private bytes = 0
  private lastOrder = 0

  /** `onEvict` is told of each group that is forgotten for lack of room. */
  constructor(
    private readonly maxEntries: number,
    private readonly onEvict: (group: Group) => void,
  ) {}

  /** Finds a group, or adds it. */
  at(key: ByteBuffer): Group {
    if (this.isFullerThan(1)) this.makeRoom()
    let group = this.byKey.get(key)
    if (group === undefined) {
      group = this.byKey.add(key)
      this.bytes += group.size
    }
    return group
  }

  keep({ state }: Group, stored: StoredEntry): void {
    const { held } = state
    const place = held.length < this.maxEntries ? held.length : state.pushedOut++ % held.length
    const growth = sizeOf(stored) - (place < held.length ? sizeOf(held[place].stored) : 0)
    if (place === held.length) this.entries++
    held[place] = { stored, order: ++this.lastOrder }
    state.heldBytes += growth
    this.bytes += growth
  }

  /** Takes a group's entries out, oldest first. */
  empty({ state }: Group): HeldEntry[] {
    const { held, pushedOut } = state
    const oldest = pushedOut % this.maxEntries
    this.bytes -= state.heldBytes
    this.entries -= held.length
    state.held = []
    state.heldBytes = state.pushedOut = 0
    return [...held.slice(oldest), ...held.slice(0, oldest)]
  }

  /** Leaves the group with a new state, since the map will use it again. */
  forget(group: Group): void {
    this.bytes -= group.size
    this.entries -= group.state.held.length
    group.state = new GroupState()
    this.byKey.delete(group)
  }

  takeAll(): StoredGroups {
    return this.byKey.toArray().map((group) => {
      const { state } = group
      this.forget(group)
      return [group.key.latin1(), state]
    })
  }

  restore(groups: StoredGroups): void {
    this.takeAll()
    for (const [key, state] of groups) {
      this.at(ByteBuffer.of(key, 'latin1')).state = state
      this.bytes += state.heldBytes
      this.entries += state.held.length
      for (const { order } of state.held) this.lastOrder = Math.max(this.lastOrder, order)
    }
  }

  private isFullerThan(share: number): boolean {
    return this.byKey.size >= MAX_GROUPS * share || this.bytes >= MAX_BYTES * share
  }

  /** Idle traces go first, so that a flood of quick requests cannot push out a slow one. */
  private makeRoom(): void {
    const all = this.byKey.toArray()
    for (const group of [...all.filter(({ state }) => state.isIdle), ...all.filter(({ state }) => !state.isIdle)]) {
      if (!this.isFullerThan(KEPT_WHEN_FULL)) return
      this.onEvict(group)
      this.forget(group)
    }
  }
}

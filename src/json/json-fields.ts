import { Byte, ByteBuffer } from '../base/bytes'
import { type Member, Value } from './json-value'
import { forgotten, type Key } from './keys'

export const enum FieldFlag {
  /** The value holds a backslash escape. */
  Escaped = 1,
  /** The field is a part of the entry, such as its level, rather than payload. */
  Taken = 2,
  /** A later field with the same key replaced this value. */
  Shadowed = 4,
  /** The field is a part of the entry's exception. */
  Exception = 8,
  /** The value lies inside another field's, and is listed as if it stood at the top. */
  Lifted = 16,
  /** The field is listed under its whole dotted path, rather than under the key that stands before its value. */
  Alias = 32,
}

const enum Slot {
  Start,
  End,
  Flags,
  Count,
}

const NOTHING = new ByteBuffer(0)
const USUAL_COUNT = 32
const MAX_KEPT = 65_536

/** The members of one JSON object, as places in its bytes. Reused from line to line. */
export class Fields {
  source = NOTHING
  start = 0
  end = 0
  count = 0
  keys: Key[] = []
  /** Whether the scanner found every string written as `toJson` would write it. */
  isCanonical = true
  /** The flags of the value being scanned. Returning them beside its end would allocate an object for each string. */
  scannedFlags = 0
  private keyBits = 0
  private keysForgotten = 0
  private slots = new Int32Array(USUAL_COUNT * Slot.Count)

  reset(source: ByteBuffer, start: number): void {
    if (this.count > MAX_KEPT) {
      this.keys = []
      this.slots = new Int32Array(USUAL_COUNT * Slot.Count)
    }
    this.source = source
    this.start = start
    this.count = this.keyBits = 0
    this.keysForgotten = forgotten.times
  }

  add(key: Key, valueStart: number, valueEnd: number, flags: number): void {
    const base = this.count * Slot.Count
    if (base === this.slots.length) this.grow()
    const { slots } = this
    slots[base + Slot.Start] = valueStart
    slots[base + Slot.End] = valueEnd
    slots[base + Slot.Flags] = flags
    this.keys[this.count++] = key
    this.keyBits |= key.bit
  }

  /** The bytes of all the members, each with a comma. */
  get size(): number {
    let size = this.count
    for (let index = 0; index < this.count; index++)
      size += this.keys[index].size + this.valueEnd(index) - this.valueStart(index)
    return size
  }

  /** Whether the keys can still be compared with those of a record that is scanned now. */
  get hasCurrentKeys(): boolean {
    return this.keysForgotten === forgotten.times
  }

  valueStart(index: number): number {
    return this.slots[index * Slot.Count + Slot.Start]
  }

  valueEnd(index: number): number {
    return this.slots[index * Slot.Count + Slot.End]
  }

  flags(index: number): number {
    return this.slots[index * Slot.Count + Slot.Flags]
  }

  mark(index: number, flag: number): void {
    this.slots[index * Slot.Count + Slot.Flags] |= flag
  }

  isString(index: number): boolean {
    return this.source.bytes[this.valueStart(index)] === Byte.Quote
  }

  /** The members that have all of these flags. This allocates, so the paths that every entry takes use indexes. */
  members(flags = 0): Member[] {
    const members = this.keys.slice(0, this.count).map((key, index) => ({ key, value: this.value(index) }))
    return flags === 0 ? members : members.filter((_, index) => (this.flags(index) & flags) === flags)
  }

  value(index: number): Value {
    return new Value(this.source, this.valueStart(index), this.valueEnd(index))
  }

  indexOf(key: Key): number {
    let index = (this.keyBits & key.bit) === 0 ? -1 : this.count - 1
    while (index >= 0 && (this.keys[index] !== key || this.flags(index) & FieldFlag.Shadowed)) index--
    return index
  }

  /** The first field with this key, where `indexOf` gives the last. */
  firstIndexOf(key: Key): number {
    if ((this.keyBits & key.bit) === 0) return -1
    for (let index = 0; index < this.count; index++) if (this.keys[index] === key) return index
    return -1
  }

  get(key: Key): Value | undefined {
    const index = this.indexOf(key)
    return index < 0 ? undefined : this.value(index)
  }

  hasObject(key: Key): boolean {
    const index = this.indexOf(key)
    return index >= 0 && this.source.bytes[this.valueStart(index)] === Byte.OpenBrace
  }

  /**
   * Takes on the places of a record whose bytes were copied to `source`, as the scanner would find them there. Returns
   * false if that cannot be done, because the record is wide or its fields have been rearranged.
   */
  copyPlaces(other: Fields, source: ByteBuffer): boolean {
    const { count, start, slots: from } = other
    const { keys, slots } = this
    if (count > USUAL_COUNT) return false
    let allFlags = 0
    for (let index = 0, base = 0; index < count; index++, base += Slot.Count) {
      const flags = from[base + Slot.Flags]
      allFlags |= flags
      slots[base + Slot.Start] = from[base + Slot.Start] - start
      slots[base + Slot.End] = from[base + Slot.End] - start
      slots[base + Slot.Flags] = flags & FieldFlag.Escaped
      keys[index] = other.keys[index]
    }
    this.source = source
    this.start = 0
    this.end = other.end - start
    this.count = count
    this.keyBits = other.keyBits
    this.keysForgotten = other.keysForgotten
    return (allFlags & (FieldFlag.Shadowed | FieldFlag.Lifted | FieldFlag.Alias)) === 0
  }

  /** Lists an object's members in its place. The object stays listed, as taken, since filters go by whole paths. */
  lift(index: number): void {
    const members = this.value(index).members()
    const later = this.keys.slice(index + 1, this.count)
    const laterSlots = this.slots.slice((index + 1) * Slot.Count, this.count * Slot.Count)
    this.mark(index, FieldFlag.Taken)
    this.count = index + 1
    for (const { key, value } of members) this.add(key, value.start, value.end, FieldFlag.Escaped | FieldFlag.Lifted)
    for (const [offset, key] of later.entries()) {
      const base = offset * Slot.Count
      this.add(key, laterSlots[base + Slot.Start], laterSlots[base + Slot.End], laterSlots[base + Slot.Flags])
    }
  }

  /** Gives the value of `twin` the place of `first`. The old value stays listed, since filters must still find it. */
  shadow(first: number, twin: number): void {
    const { slots } = this
    for (let slot = 0; slot < Slot.Count; slot++) {
      const old = slots[first * Slot.Count + slot]
      slots[first * Slot.Count + slot] = slots[twin * Slot.Count + slot]
      slots[twin * Slot.Count + slot] = old
    }
    this.mark(twin, FieldFlag.Shadowed)
  }

  private grow(): void {
    const old = this.slots
    this.slots = new Int32Array(old.length * 2)
    this.slots.set(old)
  }
}

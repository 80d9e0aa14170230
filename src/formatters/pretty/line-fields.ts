import { ByteBuffer } from '../../base/bytes'
import type { Entry, GroupPlace } from '../../entry/entry'
import type { Value } from '../../json/json-value'
import type { Key } from '../../json/keys'

/** A line with more fields than this has its further ones repeated, so that looking one up stays cheap. */
const MAX_FIELDS = 64

/** Remembers what a group's line has shown, so that the entries under it need not show it again. */
export class LineFields {
  private role: GroupPlace['role'] | undefined
  private readonly values = new ByteBuffer()
  private readonly keys: Key[] = []
  private readonly ends: number[] = []

  begin({ group }: Entry): void {
    this.role = group?.role === 'line' && !group.hasMembers ? undefined : group?.role
    if (this.role !== 'line') return
    this.values.clear()
    this.keys.length = 0
  }

  /** Call this for each field that is about to be printed. It returns false if the group's line has shown that field. */
  isNew(key: Key, value: Value): boolean {
    if (this.role === 'line') this.remember(key, value)
    return this.role !== 'member' || !this.has(key, value)
  }

  /** Notes a field that the line has shown in another form. */
  imply(key: Key, writeValue: (json: ByteBuffer) => void): void {
    writeValue(this.values)
    this.endValueOf(key)
  }

  private remember(key: Key, { source, start, end }: Value): void {
    if (this.keys.length >= MAX_FIELDS) return
    this.values.copy(source, start, end)
    this.endValueOf(key)
  }

  private endValueOf(key: Key): void {
    this.ends[this.keys.length] = this.values.length
    this.keys.push(key)
  }

  private has(key: Key, { source, start, end }: Value): boolean {
    const { keys, ends, values } = this
    for (let index = keys.indexOf(key); index >= 0; index = keys.indexOf(key, index + 1)) {
      if (source.matches(start, end, values, index === 0 ? 0 : ends[index - 1], ends[index])) return true
    }
    return false
  }
}

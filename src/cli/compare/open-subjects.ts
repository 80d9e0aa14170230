import { ByteMap, ByteMapItem } from '../../base/byte-map'
import { ByteBuffer } from '../../base/bytes'
import type { Entry } from '../../entry/entry'
import { REQUEST_TIMEOUT_MS } from '../../requests/open-requests'
import type { RequestIdentity } from '../../requests/request-identity'
import type { Subject } from './subject'

const MAX_OPEN = 10_000
const MAX_VALUES = 150_000
/** A request that has ended is kept until this many more have, since a hook or a job may still log under its id. */
const MAX_ENDED = 200

class Slot extends ByteMapItem {
  subject!: Subject
  /** The entries since the request ended. They are the next request's if another end follows. */
  late: Subject | undefined = undefined
  /** The start of the subject's last entry. The next one need not list the same bindings again. */
  readonly lastRecord = new ByteBuffer(256, true)
  hasEnded = false
  lastTime = 0
  /** How many values it had when they were last counted. */
  values = 0

  get size(): number {
    return this.key.length
  }
}

/** Gathers each request's entries, in bounded memory. */
export class OpenSubjects {
  /** How many requests had to be counted before their end, since too many were open. */
  cutShort = 0
  private readonly slots = new ByteMap(() => new Slot())
  private readonly ended = new Set<Slot>()
  private readonly key = new ByteBuffer()
  private values = 0

  constructor(
    private readonly identity: RequestIdentity,
    private readonly create: () => Subject,
    private readonly onWhole: (subject: Subject, hasId: boolean) => void,
  ) {}

  /** Calls `fill` with the subject that the entry is a part of. */
  add(entry: Entry, fill: (entry: Entry, subject: Subject, lastRecord: ByteBuffer | undefined) => void): void {
    const slot = this.slotFor(entry)
    const subject = slot ? (slot.late ?? slot.subject) : this.create()
    if (subject.values.length === 0) slot?.lastRecord.clear()
    fill(entry, subject, slot?.lastRecord)
    subject.limitValues()
    if (slot) this.update(slot, entry)
    else this.onWhole(subject, false)
  }

  flush(): void {
    while (this.slots.oldest) this.close(this.slots.oldest)
  }

  private update(slot: Slot, entry: Entry): void {
    const values = slot.subject.values.length + (slot.late?.values.length ?? 0)
    this.values += values - slot.values
    slot.values = values
    slot.lastTime = entry.time
    if (entry.endsRequest) this.end(slot)
    while (this.slots.size > MAX_OPEN || this.values > MAX_VALUES) this.closeOldest(entry.time)
  }

  private slotFor(entry: Entry): Slot | undefined {
    const { key, slots } = this
    key.clear()
    this.identity.writeFullKey(key, entry)
    if (key.length === 0) return undefined
    const known = slots.get(key)
    if (known && entry.request?.phase !== 'started') {
      if (known.hasEnded) known.late ??= this.create()
      slots.renew(known)
      return known
    }
    // A new opening record starts another request with the same id.
    if (known?.subject.isServed) this.close(known)
    else if (known) return known
    const slot = slots.add(key)
    slot.subject = this.create()
    slot.late = undefined
    slot.hasEnded = false
    slot.values = 0
    return slot
  }

  private end(slot: Slot): void {
    const { ended } = this
    if (slot.late) {
      this.onWhole(slot.subject, true)
      slot.subject = slot.late
      slot.late = undefined
    }
    slot.hasEnded = true
    ended.delete(slot)
    ended.add(slot)
    // Slots are closed in bulk, since finding a Set's first item is slow after many deletions.
    if (ended.size >= MAX_ENDED * 2) for (const each of [...ended].slice(0, MAX_ENDED)) this.close(each)
  }

  private closeOldest(now: number): void {
    const slot = this.slots.oldest as Slot
    const mayGoOn = !slot.hasEnded && now - slot.lastTime < REQUEST_TIMEOUT_MS
    if (mayGoOn && slot.subject.isServed) this.cutShort++
    this.close(slot)
  }

  private close(slot: Slot): void {
    const { subject, late } = slot
    if (late) subject.absorb(late)
    this.values -= slot.values
    this.ended.delete(slot)
    this.slots.delete(slot)
    this.onWhole(subject, true)
  }
}

import { Byte, ByteBuffer } from '../base/bytes'
import { KEPT_WHEN_FULL } from '../base/limits'
import type { Warn } from '../base/warnings'
import { ABSENT, type Entry } from '../entry/entry'
import type { Threshold } from '../entry/levels'
import type { Stage, Take, Test } from '../entry/stage'
import type { Schema } from '../input/schema'
import { Restorer, type StoredEntry, sizeOf, store } from '../input/store'
import { keyNamed } from '../json/keys'
import { toJson } from '../json/quote'
import { originOf } from '../requests/identity'
import { grouperFor, type HoldSettings } from './volume'

const MOST_GROUPS = 10_000
const MOST_BYTES = 32 * 1024 * 1024
/** For how long after a failure a group that never ends, such as that of entries with no id, lets everything pass. */
const PASSES_FOR_MS = 5 * 60_000
const [PID, HOSTNAME] = ['pid', 'hostname'].map(keyNamed)

interface Group {
  readonly held: StoredEntry[]
  pushedOut: number
  passesUntil: number
}

/** Keeps a request's minor entries back, until it fails or ends. */
export class Hold {
  private readonly groups = new Map<string, Group>()
  private bytes = 0
  private readonly below: Readonly<Threshold>
  private readonly groupOf
  private readonly restorer: Restorer
  private next: Take = () => {}
  /** The group of the entry that is between the two stages. */
  private key = ''
  private last = { bytes: new ByteBuffer(), key: '' }
  private spareKeyBytes = new ByteBuffer()

  constructor(
    readonly settings: HoldSettings,
    private readonly until: Test,
    private readonly schema: Schema,
    private readonly warn: Warn,
  ) {
    this.below = schema.levels.threshold(settings.below)
    this.groupOf = grouperFor(settings.by, schema)
    this.restorer = new Restorer(schema)
  }

  /** This stage comes before the backend's condition, which may hide the entry that tells how a request went. */
  readonly watching: Stage = (next) => (entry) => {
    if (entry.text !== undefined) return next(entry)
    const key = this.keyOf(entry)
    this.key = key
    if (this.until(entry)) this.release(key, entry.time)
    try {
      next(entry)
    } finally {
      if (entry.request && !entry.opensRequest && key !== '') this.forget(key)
    }
  }

  readonly keeping: Stage = (next) => {
    this.next = next
    return (entry) => {
      if (entry.text !== undefined || entry.severity.rank >= this.below.rank) return next(entry)
      const group = this.groupAt(this.key)
      if (entry.time < group.passesUntil) return next(entry)
      const stored = store(entry)
      this.bytes += sizeOf(stored)
      if (group.held.push(stored) <= this.settings.max) return
      this.bytes -= sizeOf(group.held.shift() as StoredEntry)
      group.pushedOut++
    }
  }

  /** Ids count from one in each process. */
  private keyOf(entry: Entry): string {
    const id = this.groupOf(entry)
    if (id === undefined || this.settings.by !== undefined) return id?.json() ?? ''
    const { fields } = entry
    const bytes = this.spareKeyBytes
    bytes.clear()
    bytes.write(originOf(entry))
    for (const part of [fields.get(PID), fields.get(HOSTNAME), id]) {
      bytes.push(Byte.Newline)
      if (part) bytes.copy(part.source, part.start, part.end)
    }
    // Making and hashing the string costs more than holding the entry, and a request's entries often come together.
    if (!bytes.matches(0, bytes.length, this.last.bytes)) {
      this.spareKeyBytes = this.last.bytes
      this.last = { bytes, key: bytes.text() }
    }
    return this.last.key
  }

  private groupAt(key: string): Group {
    if (this.isFullerThan(1)) this.makeRoom()
    let group = this.groups.get(key)
    if (group === undefined) {
      group = { held: [], pushedOut: 0, passesUntil: Number.NEGATIVE_INFINITY }
      this.groups.set(key, group)
      this.bytes += key.length
    }
    return group
  }

  private release(key: string, time: number): void {
    const { held = [], pushedOut = 0 } = this.groups.get(key) ?? {}
    this.forget(key)
    this.groupAt(key).passesUntil = time + PASSES_FOR_MS
    if (pushedOut > 0) this.next(this.restorer.restore(this.noticeOf(held[0], pushedOut)))
    for (const stored of held) this.next(this.restorer.restore(stored))
  }

  /** An entry with the level, the time and the request of the first that is left. */
  private noticeOf(first: StoredEntry, count: number): StoredEntry {
    const entry = this.restorer.restore(first)
    const { fields, levelAt, timeAt, nameAt } = entry
    const id = this.groupOf(entry)
    const indexes = [levelAt, timeAt, fields.indexOf(PID), fields.indexOf(HOSTNAME), nameAt].filter(
      (index) => index !== ABSENT,
    )
    const members = [
      ...indexes.map((index) => [fields.keys[index].name, fields.value(index).json()]),
      ...(id ? [[this.settings.by ?? this.schema.requests.idKey.name, id.json()]] : []),
      ['dropped', count],
      [this.schema.pinoConfig.messageKey, '"Earlier entries were dropped"'],
    ]
    return {
      bytes: Buffer.from(`{${members.map(([key, json]) => `${toJson(key)}:${json}`)}}`).toString('latin1'),
      time: first.time,
    }
  }

  private forget(key: string): void {
    const group = this.groups.get(key)
    if (group === undefined) return
    this.bytes -= group.held.reduce((sum, stored) => sum + sizeOf(stored), key.length)
    this.groups.delete(key)
  }

  private isFullerThan(share: number): boolean {
    return this.groups.size >= MOST_GROUPS * share || this.bytes >= MOST_BYTES * share
  }

  private makeRoom(): void {
    this.warn(
      '"hold" has 10,000 open groups or 32 MiB, and forgets the oldest. Groups end with a request\'s own record, so see that those are logged',
    )
    for (const key of this.groups.keys()) {
      if (!this.isFullerThan(KEPT_WHEN_FULL)) return
      this.forget(key)
    }
  }
}

import { Byte, ByteBuffer } from '../base/bytes'
import { KEPT_WHEN_FULL } from '../base/limits'
import type { Warn } from '../base/warnings'
import { ABSENT, type Entry, NO_META } from '../entry/entry'
import type { Threshold } from '../entry/levels'
import { combineNeeds, type EntryHandler, type Needs, type Stage } from '../entry/stage'
import { type StoredEntry, sizeOf, store } from '../entry/stored-entry'
import { EntryBuilder } from '../input/entry-builder'
import type { RecordParser } from '../input/record-parser'
import { toJson } from '../json/json-text'
import { keyNamed } from '../json/keys'
import { originOf } from '../requests/request-identity'
import type { Condition } from './condition'
import { grouperFor, type HoldSettings, needsOfGrouping } from './grouping'

const MAX_GROUPS = 10_000
const MAX_BYTES = 32 * 1024 * 1024
/** After a failure, a group lets every entry pass for this long. That matters for a group that never ends. */
const PASSES_FOR_MS = 5 * 60_000
const [PID, HOSTNAME] = ['pid', 'hostname'].map(keyNamed)

interface Group {
  /** Once this is full, each new entry takes the oldest one's place, so the oldest is at `pushedOut` modulo its length. */
  readonly held: StoredEntry[]
  pushedOut: number
  passesUntil: number
}

/** Keeps a request's low-level entries back. It writes them if the request fails, and drops them if it ends well. */
export class Hold implements Stage {
  readonly needs: Needs
  held = 0
  private groups = new Map<string, Group>()
  private bytes = 0
  private readonly below: Readonly<Threshold>
  private readonly groupOf
  private readonly builder: EntryBuilder
  private next: EntryHandler = () => {}
  /** The group of the entry that is on its way from `watch` to `connect`. */
  private key = ''
  private last = { bytes: new ByteBuffer(), key: '' }
  private spareKeyBytes = new ByteBuffer()

  constructor(
    private readonly settings: HoldSettings,
    private readonly until: Condition,
    private readonly parser: RecordParser,
    private readonly warn: Warn,
  ) {
    this.below = parser.levels.threshold(settings.below)
    this.groupOf = grouperFor(settings.by, parser)
    this.builder = new EntryBuilder(parser)
    // A group is forgotten when its request ends.
    this.needs = combineNeeds([until.needs, needsOfGrouping(settings.by, parser), { requests: true, everyEntry: true }])
  }

  /** The backend's level and condition may hide the entry that shows how a request went, so this runs before them. */
  watch(pipeline: EntryHandler): EntryHandler {
    return (entry) => {
      if (entry.text !== undefined) return pipeline(entry)
      const key = this.keyOf(entry)
      this.key = key
      if (this.until.holds(entry)) this.release(key, entry.time)
      try {
        pipeline(entry)
      } finally {
        if (entry.endsRequest && key !== '') this.forget(key)
      }
    }
  }

  connect(next: EntryHandler): EntryHandler {
    this.next = next
    return (entry) => {
      if (entry.text !== undefined || entry.severity.rank >= this.below.rank) return next(entry)
      const group = this.groupAt(this.key)
      if (entry.time < group.passesUntil) return next(entry)
      const stored = store(entry)
      this.bytes += sizeOf(stored)
      const { max } = this.settings
      const place = group.held.length < max ? group.held.length : group.pushedOut++ % max
      if (place < group.held.length) this.bytes -= sizeOf(group.held[place])
      else this.held++
      group.held[place] = stored
    }
  }

  takeState() {
    const { groups, bytes, held } = this
    this.held = 0
    return { groups, bytes, held }
  }

  restoreState(state: ReturnType<Hold['takeState']>): void {
    Object.assign(this, state)
  }

  /** Request ids start at one in each process, so the key includes the process. */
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
      group = { held: [], pushedOut: 0, passesUntil: -Infinity }
      this.groups.set(key, group)
      this.bytes += key.length
    }
    return group
  }

  private release(key: string, time: number): void {
    const { held = [], pushedOut = 0 } = this.groups.get(key) ?? {}
    this.forget(key)
    this.groupAt(key).passesUntil = time + PASSES_FOR_MS
    const oldest = pushedOut % this.settings.max
    if (pushedOut > 0) this.next(this.builder.restore(this.noticeOf(held[oldest], pushedOut)))
    for (const stored of [...held.slice(oldest), ...held.slice(0, oldest)]) this.next(this.builder.restore(stored))
  }

  /** Makes the entry that says how many were dropped. It has the level, time and request of the first one left. */
  private noticeOf(first: StoredEntry, count: number): StoredEntry {
    const entry = this.builder.restore(first)
    const { fields, levelAt, timeAt, nameAt } = entry
    const id = this.groupOf(entry)
    const indexes = [levelAt, timeAt, fields.indexOf(PID), fields.indexOf(HOSTNAME), nameAt].filter(
      (index) => index !== ABSENT,
    )
    const members = [
      ...indexes.map((index) => [fields.keys[index].name, fields.value(index).json()]),
      ...(id ? [[this.settings.by ?? this.parser.requests.idKey.name, id.json()]] : []),
      ['dropped', count],
      [this.parser.pinoConfig.messageKey, '"Earlier entries were dropped"'],
    ]
    const record = Buffer.from(`{${members.map(([key, json]) => `${toJson(key)}:${json}`)}}`).toString('latin1')
    return { ...first, record, line: undefined, meta: { ...NO_META, source: first.meta.source }, request: undefined }
  }

  private forget(key: string): void {
    const group = this.groups.get(key)
    if (group === undefined) return
    this.bytes -= group.held.reduce((sum, stored) => sum + sizeOf(stored), key.length)
    this.held -= group.held.length
    this.groups.delete(key)
  }

  private isFullerThan(share: number): boolean {
    return this.groups.size >= MAX_GROUPS * share || this.bytes >= MAX_BYTES * share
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

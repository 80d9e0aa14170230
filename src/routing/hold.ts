import { ByteMap, ByteMapItem } from '../base/byte-map'
import { Byte, ByteBuffer } from '../base/bytes'
import { KEPT_WHEN_FULL } from '../base/limits'
import type { Warn } from '../base/warnings'
import { ABSENT, type Entry, NO_META } from '../entry/entry'
import type { Threshold } from '../entry/levels'
import { combineNeeds, type EntryHandler, type Needs, type Stage } from '../entry/stage'
import { type StoredEntry, sizeOf, store } from '../entry/stored-entry'
import { EntryBuilder } from '../input/entry-builder'
import type { RecordParser } from '../input/record-parser'
import type { Fields } from '../json/json-fields'
import { toJson } from '../json/json-text'
import { type Key, keyNamed } from '../json/keys'
import { writeOrigin } from '../requests/request-identity'
import type { Condition } from './condition'
import { grouperFor, type HoldSettings, needsOfGrouping } from './grouping'

const MAX_GROUPS = 10_000
const MAX_BYTES = 32 * 1024 * 1024
/** After a failure, a group lets every entry pass for this long. That matters for a group that never ends. */
const PASSES_FOR_MS = 5 * 60_000
const [PID, HOSTNAME] = ['pid', 'hostname'].map(keyNamed)

class Group extends ByteMapItem {
  /** Once this is full, each new entry takes the oldest one's place, so the oldest is at `pushedOut` modulo its length. */
  held: StoredEntry[] = []
  heldBytes = 0
  pushedOut = 0
  passesUntil = -Infinity

  get size(): number {
    return this.key.length + this.heldBytes
  }
}

/** A group as plain data, which can move to another thread. */
type StoredGroup = Pick<Group, 'held' | 'heldBytes' | 'pushedOut' | 'passesUntil'> & { readonly key: string }

/** Keeps a request's low-level entries back. It writes them if the request fails, and drops them if it ends well. */
export class Hold implements Stage {
  readonly needs: Needs
  held = 0
  private readonly groups = new ByteMap(() => new Group())
  private bytes = 0
  private readonly below: Readonly<Threshold>
  private readonly groupOf
  private readonly builder: EntryBuilder
  private next: EntryHandler = () => {}
  private readonly key = new ByteBuffer()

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
      if (this.until.holds(entry)) this.release(this.keyOf(entry), entry.time)
      try {
        pipeline(entry)
      } finally {
        if (entry.endsRequest && this.groups.size > 0) this.end(this.keyOf(entry))
      }
    }
  }

  connect(next: EntryHandler): EntryHandler {
    this.next = next
    return (entry) => {
      if (entry.text !== undefined || entry.severity.rank >= this.below.rank) return next(entry)
      const group = this.groupAt(this.keyOf(entry))
      if (entry.time < group.passesUntil) return next(entry)
      const stored = store(entry)
      const { held } = group
      const place = held.length < this.settings.max ? held.length : group.pushedOut++ % held.length
      const growth = sizeOf(stored) - (place < held.length ? sizeOf(held[place]) : 0)
      if (place === held.length) this.held++
      held[place] = stored
      group.heldBytes += growth
      this.bytes += growth
    }
  }

  takeState(): StoredGroup[] {
    return this.groups.toArray().map((group) => {
      const { held, heldBytes, pushedOut, passesUntil } = group
      this.forget(group)
      return { key: group.key.latin1(), held, heldBytes, pushedOut, passesUntil }
    })
  }

  restoreState(groups: readonly StoredGroup[]): void {
    for (const group of this.groups.toArray()) this.forget(group)
    for (const { key, ...contents } of groups) {
      Object.assign(this.groupAt(ByteBuffer.of(key, 'latin1')), contents)
      this.bytes += contents.heldBytes
      this.held += contents.held.length
    }
  }

  /** The key lasts until the next call, and is empty for an entry in no group. */
  private keyOf(entry: Entry): ByteBuffer {
    const { key } = this
    const id = this.groupOf(entry)
    key.clear()
    if (id === undefined) return key
    // Request ids start at one in each process, so the key includes the process.
    if (this.settings.by === undefined) {
      writeOrigin(key, entry)
      writeValue(key, entry.fields, PID)
      writeValue(key, entry.fields, HOSTNAME)
      key.push(Byte.Newline)
    }
    key.copy(id.source, id.start, id.end)
    return key
  }

  private groupAt(key: ByteBuffer): Group {
    if (this.isFullerThan(1)) this.makeRoom()
    let group = this.groups.get(key)
    if (group === undefined) {
      group = this.groups.add(key)
      this.bytes += group.size
    }
    return group
  }

  private release(key: ByteBuffer, time: number): void {
    const group = this.groups.get(key)
    const { held = [], pushedOut = 0 } = group ?? {}
    if (group) this.forget(group)
    this.groupAt(key).passesUntil = time + PASSES_FOR_MS
    const oldest = pushedOut % this.settings.max
    if (pushedOut > 0) this.next(this.builder.restore(this.noticeOf(held[oldest], pushedOut)))
    for (const stored of [...held.slice(oldest), ...held.slice(0, oldest)]) this.next(this.builder.restore(stored))
  }

  /** Drops what a request that has ended still holds. The entries in no group belong to no request. */
  private end(key: ByteBuffer): void {
    const group = key.length > 0 ? this.groups.get(key) : undefined
    if (group) this.forget(group)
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

  /** Leaves the group empty, since the map will use it again. */
  private forget(group: Group): void {
    this.bytes -= group.size
    this.held -= group.held.length
    group.held = []
    group.heldBytes = group.pushedOut = 0
    group.passesUntil = -Infinity
    this.groups.delete(group)
  }

  private isFullerThan(share: number): boolean {
    return this.groups.size >= MAX_GROUPS * share || this.bytes >= MAX_BYTES * share
  }

  private makeRoom(): void {
    this.warn(
      '"hold" has 10,000 open groups or 32 MiB, and forgets the oldest. Groups end with a request\'s own record, so see that those are logged',
    )
    while (this.groups.oldest && this.isFullerThan(KEPT_WHEN_FULL)) this.forget(this.groups.oldest)
  }
}

function writeValue(out: ByteBuffer, fields: Fields, key: Key): void {
  const index = fields.indexOf(key)
  out.push(Byte.Newline)
  if (index !== ABSENT) out.copy(fields.source, fields.valueStart(index), fields.valueEnd(index))
}

import { ByteBuffer } from '../base/bytes'
import type { Warn } from '../base/warnings'
import { type Entry, NO_META } from '../entry/entry'
import type { Threshold } from '../entry/levels'
import { combineNeeds, type EntryHandler, type Needs, type Stage } from '../entry/stage'
import { type StoredEntry, store } from '../entry/stored-entry'
import { EntryBuilder } from '../input/entry-builder'
import type { RecordParser } from '../input/record-parser'
import { isTraceField } from '../requests/trace-ids'
import type { Condition } from './condition'
import { grouperFor, type HoldSettings, loggerMembersOf, membersAsLatin1, needsOfGrouping } from './grouping'
import { type Group, type HeldEntry, HeldGroups, type StoredGroups } from './held-groups'

/** After a failure, a group lets every entry pass for this long. That matters for a group that never ends. */
const PASSES_FOR_MS = 5 * 60_000
/** No record ends a trace, so one that logs nothing for this long is forgotten. */
const QUIET_TRACE_MS = 5 * 60_000

/** Keeps a request's low-level entries back. It writes them if the request fails, and drops them if it ends well. */
export class Hold implements Stage {
  readonly needs: Needs
  private readonly groups: HeldGroups
  private readonly below: Readonly<Threshold>
  private readonly fatal: Readonly<Threshold>
  private readonly isByTrace: boolean
  private readonly groupOf
  private readonly builder: EntryBuilder
  private next: EntryHandler = () => {}
  private readonly key = new ByteBuffer()
  private lastTime = 0

  constructor(
    private readonly settings: HoldSettings,
    private readonly until: Condition,
    private readonly parser: RecordParser,
    warn: Warn,
  ) {
    this.groups = new HeldGroups(settings.max, ({ state }) => {
      if (this.isByTrace && state.openRequests === 0) return
      warn(
        '"hold" has 10,000 open groups or 32 MiB, and forgets the oldest. Groups end with a request\'s own record, so see that those are logged',
      )
    })
    this.below = parser.levels.threshold(settings.below)
    this.fatal = parser.levels.threshold('fatal')
    this.isByTrace = isTraceField(settings.by)
    this.groupOf = grouperFor(settings.by, parser)
    this.builder = new EntryBuilder(parser)
    // A group is forgotten when its request ends.
    this.needs = combineNeeds([until.needs, needsOfGrouping(settings.by, parser), { requests: true, everyEntry: true }])
  }

  get held(): number {
    return this.groups.entries
  }

  /** The backend's level and condition may hide the entry that shows how a request went, so this runs before them. */
  watch(pipeline: EntryHandler): EntryHandler {
    return (entry) => {
      if (entry.text !== undefined) return pipeline(entry)
      this.lastTime = entry.time
      if (this.isByTrace) this.renewTrace(entry)
      // A custom level above fatal, such as one for auditing, is no crash.
      if (entry.severity.rank === this.fatal.rank) this.releaseAfterCrash(entry)
      if (this.until.holds(entry)) this.release([this.groups.at(this.keyOf(entry))])
      try {
        pipeline(entry)
      } finally {
        if (entry.endsRequest && this.groups.byKey.size > 0) this.endRequest(this.keyOf(entry))
      }
    }
  }

  connect(next: EntryHandler): EntryHandler {
    this.next = next
    return (entry) => {
      if (entry.text !== undefined || entry.severity.rank >= this.below.rank) return next(entry)
      const group = this.groups.at(this.keyOf(entry))
      if (entry.time < group.state.passesUntil) return next(entry)
      group.state.isIdle = false
      this.groups.keep(group, store(entry))
    }
  }

  /** When the command reads several logs, a fatal entry concerns only the requests of its own. */
  releaseAfterCrash(fatal?: Entry): void {
    if (!this.settings.releasesOnCrash) return
    const isOpen = ({ state: { isIdle, held } }: Group) =>
      !isIdle && held.length > 0 && (fatal === undefined || held[0].stored.meta.source === fatal.meta.source)
    const own = fatal ? [this.groups.at(this.keyOf(fatal))] : []
    this.release([...own, ...this.groups.byKey.toArray().filter(isOpen)])
  }

  takeState(): StoredGroups {
    return this.groups.takeAll()
  }

  restoreState(groups: StoredGroups): void {
    this.groups.restore(groups)
  }

  /** The key lasts until the next call, and is empty for an entry in no group. */
  private keyOf(entry: Entry): ByteBuffer {
    const { key } = this
    const id = this.groupOf(entry)
    if (id && this.settings.by === undefined) return this.parser.requests.identity.keyOf(entry, id)
    key.clear()
    if (id) key.copy(id.source, id.start, id.end)
    return key
  }

  /** Writes what the groups hold, in the order that it was logged, and lets their later entries pass. */
  private release(groups: readonly Group[]): void {
    const entries = groups.flatMap((group): HeldEntry[] => {
      const { pushedOut } = group.state
      const held = this.groups.empty(group)
      group.state.passesUntil = this.lastTime + PASSES_FOR_MS
      return pushedOut === 0 ? held : [{ ...held[0], stored: this.noticeOf(held[0].stored, pushedOut) }, ...held]
    })
    for (const { stored } of entries.sort((a, b) => a.order - b.order)) this.next(this.builder.restore(stored))
  }

  /** Keeps the groups in the order of their last entries, and forgets those that have gone quiet. */
  private renewTrace(entry: Entry): void {
    const { groups } = this
    const { byKey } = groups
    while (byKey.oldest && entry.time > byKey.oldest.state.lastTime + QUIET_TRACE_MS) groups.forget(byKey.oldest)
    const group = groups.at(this.keyOf(entry))
    byKey.renew(group)
    group.state.lastTime = entry.time
    if (entry.request?.phase !== 'started' || group.key.length === 0) return
    group.state.openRequests++
    group.state.isIdle = false
  }

  /** Drops what a request that has ended still holds. The entries in no group belong to no request. */
  private endRequest(key: ByteBuffer): void {
    const group = key.length > 0 ? this.groups.byKey.get(key) : undefined
    if (group === undefined) return
    if (this.isByTrace) {
      group.state.openRequests = Math.max(group.state.openRequests - 1, 0)
      group.state.isIdle = group.state.openRequests === 0
    } else {
      this.groups.forget(group)
    }
  }

  /** Makes the entry that says how many were dropped. It has the level, time and request of the first one left. */
  private noticeOf(first: StoredEntry, count: number): StoredEntry {
    const entry = this.builder.restore(first)
    const id = this.groupOf(entry)
    const members = loggerMembersOf(entry)
    if (id) members.push([this.settings.by ?? this.parser.requests.idKey.name, id.json()])
    members.push(['dropped', String(count)], [this.parser.keys.message.name, '"Earlier entries were dropped"'])
    const record = `{${membersAsLatin1(members)}}`
    return { ...first, record, line: undefined, meta: { ...NO_META, source: first.meta.source }, request: undefined }
  }
}

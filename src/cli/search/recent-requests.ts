import type { Warn } from '../../base/warnings'
import type { Entry } from '../../entry/entry'
import type { EntryHandler, EntryTest } from '../../entry/stage'
import { type StoredEntry, sizeOf, store } from '../../entry/stored-entry'
import { EntryBuilder } from '../../input/entry-builder'
import type { RecordParser } from '../../input/record-parser'
import { requestIdsOf } from './request-ids'
import { requestStartOf } from './search-stage'

/** Each of the two generations holds this much. */
const GENERATION_BYTES = 5 * 1024 * 1024
const KEY_BYTES = 160

interface Kept {
  /** This is undefined once the entry has been printed. */
  stored: StoredEntry | undefined
  readonly order: number
}

/** A request's or a trace's entries so far. */
interface Group {
  entries: Kept[]
  hasMatch: boolean
  readonly hasOpening: boolean
  /** When a request with this counter id last ended, and whether another one began after that. */
  end?: number
  isReused?: boolean
}

/**
 * Does `--whole-request` on input that can be read only once. It keeps the latest entries, and prints a request's earlier
 * ones when its match comes.
 */
export class RecentRequests {
  /** A group that is used moves to the newer map. The older map is dropped whenever the newer is full. */
  private generations = [new Map<string, Group>(), new Map<string, Group>()]
  private bytes = 0
  private hasForgotten = false
  private order = 0
  private readonly builder: EntryBuilder

  constructor(
    private readonly parser: RecordParser,
    private readonly warn: Warn,
  ) {
    this.builder = new EntryBuilder(parser)
  }

  /** `prints` says which entries the formatter has a line for. */
  connect(isMatch: EntryTest, prints: EntryTest, next: EntryHandler): EntryHandler {
    return (entry) => {
      const { request, trace, isCounter } = requestIdsOf(entry, this.parser.requests)
      const opens = entry.request?.phase === 'started'
      if (request && opens && isCounter) for (const groups of this.generations) groups.delete(request)
      const groups = [request, trace].flatMap((key) => (key ? this.groupAt(key, opens && key === request) : []))
      const isPrinted = prints(entry)
      if (groups.some(({ hasMatch }) => hasMatch) || (isPrinted && isMatch(entry))) {
        this.release(groups, next)
        if (isPrinted) next(entry)
      } else if (isPrinted && groups.length > 0) {
        this.keep(entry, groups)
      }
      if (isCounter && !groups[0].hasOpening) this.warnIfReused(entry, groups[0])
    }
  }

  /** With no opening record, only the second request's end shows that an id has come again, which is too late to split them. */
  private warnIfReused(entry: Entry, group: Group): void {
    if (entry.endsRequest) {
      group.isReused ||= requestStartOf(entry, entry.time, this.parser.requests) > Number(group.end)
      group.end = entry.time
    }
    if (group.isReused && group.hasMatch)
      this.warn(
        'request ids started again, as after a restart, so --whole-request has also printed other requests with the same id. Name the files, with no -F, to tell them apart',
      )
  }

  private keep(entry: Entry, groups: readonly Group[]): void {
    const stored = store(entry)
    const kept = { stored, order: this.order++ }
    for (const { entries } of groups) entries.push(kept)
    this.bytes += sizeOf(stored)
  }

  private release(groups: readonly Group[], next: EntryHandler): void {
    if (this.hasForgotten && groups.some(({ hasMatch, hasOpening }) => !hasMatch && !hasOpening))
      this.warn(
        '--whole-request keeps only the latest entries of a pipe or a followed log, so the start of a request may be missing. Name the files, with no -F, to get all of it',
      )
    for (const kept of groups.flatMap(({ entries }) => entries).sort((a, b) => a.order - b.order)) {
      if (kept.stored) next(this.builder.restore(kept.stored))
      kept.stored = undefined
    }
    for (const group of groups) Object.assign(group, { entries: [], hasMatch: true })
  }

  private groupAt(key: string, hasOpening: boolean): Group {
    if (this.bytes > GENERATION_BYTES) this.forgetOlder()
    const [newer, older] = this.generations
    let group = newer.get(key)
    if (group === undefined) {
      group = older.get(key) ?? { entries: [], hasMatch: false, hasOpening }
      const size = group.entries.reduce((sum, { stored }) => sum + (stored ? sizeOf(stored) : 0), 0)
      // One endless request must not take all the memory.
      const isTooLarge = size > GENERATION_BYTES / 2
      if (isTooLarge) group = { entries: [], hasMatch: false, hasOpening: false }
      this.hasForgotten ||= isTooLarge
      older.delete(key)
      newer.set(key, group)
      this.bytes += KEY_BYTES + key.length + (isTooLarge ? 0 : size)
    }
    return group
  }

  private forgetOlder(): void {
    const [newer, older] = this.generations
    this.hasForgotten ||= older.size > 0
    this.generations = [new Map(), newer]
    this.bytes = 0
  }
}

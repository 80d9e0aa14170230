/** Passes on a request's line and its entries, each with its place in the group. */

import { ABSENT, type Entry, type GroupPlace, type RequestProgress } from '../../entry/entry'
import type { Severity } from '../../entry/levels'
import type { EntryHandler } from '../../entry/stage'
import { type StoredEntry, store } from '../../entry/stored-entry'
import { EntryBuilder } from '../../input/entry-builder'
import type { RecordParser } from '../../input/record-parser'
import { OptionalField } from '../../requests/request-fields'
import { loggerMembersOf, membersAsLatin1 } from '../grouping'
import type { KeptEntry } from './kept-entries'
import { SharedFields } from './shared-fields'

/** A made-up record has its request's fields in the way of one that holds a whole request, as pino-http's does. */
const MADE_UP = { phase: 'completed', optionalFields: OptionalField.Params, opening: undefined } as const

/** A level, with its value as it stands in a stored record. */
export interface LoggedLevel {
  readonly rank: number
  readonly json: string
}

export interface Group {
  readonly entries: readonly KeptEntry[]
  readonly highest: LoggedLevel | undefined
  /** The time to print on the line. The entries' times are counted from it. */
  readonly startTime: number
}

/** Requests share these, so that remembering one allocates nothing. */
const levels = new WeakMap<Severity, LoggedLevel>()

/** The higher of an entry's level and the highest so far. */
export function higherLevel(entry: Entry, highest: LoggedLevel | undefined): LoggedLevel | undefined {
  const { fields, levelAt, severity } = entry
  if (levelAt === ABSENT || (highest && highest.rank >= severity.rank)) return highest
  const json = fields.source.latin1(fields.valueStart(levelAt), fields.valueEnd(levelAt))
  let level = levels.get(severity)
  if (level?.json !== json) {
    level = { rank: severity.rank, json }
    levels.set(severity, level)
  }
  return level
}

export class GroupPrinter {
  next: EntryHandler = () => {}
  private readonly builder: EntryBuilder
  private readonly memberBuilder: EntryBuilder
  private readonly shared: SharedFields

  constructor(
    private readonly parser: RecordParser,
    hideSecrets: (entry: Entry) => Entry,
  ) {
    this.builder = new EntryBuilder(parser)
    this.memberBuilder = new EntryBuilder(parser)
    this.shared = new SharedFields(parser, hideSecrets)
  }

  /** Fastify's first record, as that of a request which is still running. It lasts until the next call. */
  asRunning({ record, time, bindings, meta, request }: KeptEntry): Entry {
    const running = { phase: 'running', optionalFields: request?.optionalFields ?? 0 } as const
    return this.builder.readCopy(record, { time, bindings, meta, request: running })
  }

  /** `record` becomes the line. It gets the group's highest level, and the fields that the entries share. */
  print(record: Entry, { entries, highest, startTime }: Group, progress: RequestProgress, isMadeUp = false): void {
    const first = entries.length > 0 ? this.read(entries[0]) : undefined
    const shared = first ? membersAsLatin1(this.shared.missingFrom(record, first, entries)) : ''
    const isRaised = highest !== undefined && highest.rank > record.severity.rank && record.levelAt !== ABSENT
    const stored = isRaised ? withLevel(record, highest) : shared === '' ? undefined : store(record)
    const line = stored ? this.builder.restore(stored, shared) : record
    this.passOn(line, startTime, { role: 'line', progress, hasMembers: entries.length > 0, isMadeUp })
    for (let index = 0; index < entries.length; index++) {
      const entry = first && index === 0 ? first : this.read(entries[index])
      this.passOn(entry, entry.time, {
        role: 'member',
        offsetMs: entry.time - startTime,
        isLast: index === entries.length - 1,
      })
    }
  }

  /** For a request that has no record yet. Its line has what its first entry says of it. */
  printWithoutRecord(group: Group, progress: RequestProgress): void {
    const { identity, idKey, req } = this.parser.requests
    const [first] = group.entries
    const entry = this.read(first)
    const { fields } = entry
    const members = loggerMembersOf(entry)
    // The id keeps its key, so that a filter or `ignore` still finds it.
    const id = identity.hasOuterId(fields) ? identity.idIn(fields) : undefined
    const idField = fields.members().find(({ value }) => value.start === id?.start)
    if (id) members.push([idField?.key.name ?? idKey.name, id.json()])
    const bound = identity.boundRequestIn(fields)
    if (bound) members.push([req.name, bound.json()])
    const stored = { ...store(entry), record: `{${membersAsLatin1(members)}}`, line: undefined, request: MADE_UP }
    this.print(this.builder.restore(stored), group, progress, true)
  }

  /** Passes entries on as they would be without a group. */
  printAlone(entries: readonly KeptEntry[]): void {
    for (const kept of entries) this.next(this.read(kept))
  }

  private read(kept: KeptEntry): Entry {
    return this.memberBuilder.readCopy(kept.record, kept)
  }

  /** Other backends may get the same entry next, so it is left as it was. */
  private passOn(entry: Entry, time: number, group: GroupPlace): void {
    const loggedTime = entry.time
    entry.time = time
    entry.group = group
    try {
      this.next(entry)
    } finally {
      entry.time = loggedTime
      entry.group = undefined
    }
  }
}

/** The level is changed in the record itself, so that it also holds for a user's function and in a stored copy. */
function withLevel(entry: Entry, level: LoggedLevel): StoredEntry {
  const stored = store(entry)
  const { fields, levelAt } = entry
  const before = stored.record.slice(0, fields.valueStart(levelAt) - fields.start)
  const after = stored.record.slice(fields.valueEnd(levelAt) - fields.start)
  return { ...stored, record: before + level.json + after, line: undefined }
}

/** Finds the fields that all of a request's entries have, so that its line can show them once. */

import type { Entry } from '../../entry/entry'
import { MODULE_KEYS, namesDuration, STATEMENT_KEYS } from '../../entry/known-keys'
import { EntryBuilder } from '../../input/entry-builder'
import type { RecordParser } from '../../input/record-parser'
import { FieldFlag } from '../../json/json-fields'
import { intern, type Key, KeyMarks } from '../../json/keys'
import { LINE_FIELDS } from '../../requests/request-fields'
import { INSIDE_REQUEST } from '../../requests/server-records'
import type { JsonMember } from '../grouping'
import type { KeptEntry } from './kept-entries'

/** On the line, these would say something of the request or of the logger. */
const RESERVED = [
  ...LINE_FIELDS,
  'url',
  'httpVersion',
  'referrer',
  'userAgent',
  'method',
  'statusCode',
  'route',
  'aborted',
  INSIDE_REQUEST,
  'name',
  'pid',
  'hostname',
]
const LONGEST_VALUE = 64

export class SharedFields {
  private readonly builder: EntryBuilder
  private readonly neverShared: KeyMarks

  /** `hideSecrets` does to an entry what the backend's later stage will do. */
  constructor(
    parser: RecordParser,
    private readonly hideSecrets: (entry: Entry) => Entry,
  ) {
    const names = [...RESERVED, ...MODULE_KEYS, ...STATEMENT_KEYS, parser.requests.responseTime.name]
    this.builder = new EntryBuilder(parser)
    this.neverShared = new KeyMarks(names.map((name) => [name, 1]))
  }

  /** The fields that `entries` share, and whose keys the request's own records lack. `first` is the first of them, restored. */
  missingFrom(line: Entry, first: Entry, entries: readonly KeptEntry[]): JsonMember[] {
    const { builder } = this
    if (entries.length < 2) return []
    let shared = this.candidatesIn(first, line)
    let isOneLogCall = true
    for (let index = 1; index < entries.length && shared.length > 0; index++) {
      const entry = builder.readCopy(entries[index].record, entries[index])
      shared = foundIn(entry, shared)
      isOneLogCall &&= entry.message === first.message
    }
    // What one log call repeats is about that call, and not about the request.
    if (shared.length === 0 || isOneLogCall) return []
    // A value may be a secret only because of the field beside it, which the line would not have.
    return foundIn(this.hideSecrets(first), shared)
  }

  /** Only short, simple values move to the line. */
  private candidatesIn({ fields }: Entry, line: Entry): JsonMember[] {
    const candidates: JsonMember[] = []
    for (let index = 0; index < fields.count; index++) {
      const key = fields.keys[index]
      if (fields.flags(index) & (FieldFlag.Taken | FieldFlag.Shadowed | FieldFlag.Alias)) continue
      if (this.neverShared.of(key) !== 0 || hasKey(line, key) || namesDuration(key.name)) continue
      const value = fields.value(index)
      if (value.isObject || value.isArray || value.end - value.start > LONGEST_VALUE) continue
      candidates.push([key.name, value.json()])
    }
    return candidates
  }
}

function hasKey({ fields, request }: Entry, key: Key): boolean {
  return fields.indexOf(key) >= 0 || request?.opening?.get(key) !== undefined
}

function foundIn({ fields }: Entry, members: readonly JsonMember[]): JsonMember[] {
  return members.filter(([name, json]) => fields.get(intern(name))?.json() === json)
}

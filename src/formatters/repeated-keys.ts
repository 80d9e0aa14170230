/** ClickHouse and Elasticsearch refuse a record that has a key twice, which Pino writes whenever a call repeats a binding. */

import { ABSENT, type Entry } from '../entry/entry'
import { freeName } from '../entry/payload'
import { FieldFlag } from '../json/json-fields'
import type { Edit } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import type { Value } from '../json/json-value'
import type { Key } from '../json/keys'

/** The values to take out of a record, and the edits that rename its keys. */
interface RepeatedKeys {
  readonly removed: Value[]
  readonly renames: Edit[]
}

/**
 * Finds how to leave each key in the record once. Pino's own field keeps its key, and the app's last one of that name
 * gets the prefix `payload_`. Of any other key, the last value stays.
 */
export function findRepeatedKeys(entry: Entry, messageKey: Key): RepeatedKeys {
  const { fields, levelAt, timeAt } = entry
  const messageAt = fields.indexOf(messageKey)
  const pinosKeys = new Set<Key>()
  const lastOfApps = new Map<Key, Value>()
  const removed: Value[] = []
  for (let index = 0; index < fields.count; index++) {
    if (fields.flags(index) & (FieldFlag.Lifted | FieldFlag.Alias)) continue
    const key = fields.keys[index]
    if (index === levelAt || index === timeAt || index === messageAt || entry.isLoggersField(index)) {
      pinosKeys.add(key)
      continue
    }
    // The parser has put a later value in an earlier one's place, so the bytes show which is the last.
    const value = fields.value(index)
    const other = lastOfApps.get(key)
    const isLast = value.start > (other?.start ?? ABSENT)
    if (isLast) lastOfApps.set(key, value)
    if (other) removed.push(isLast ? other : value)
  }
  const renames = [...lastOfApps]
    .filter(([key]) => pinosKeys.has(key))
    .map(([{ name, size }, { start }]) => ({
      start: start - size,
      end: start - 1,
      json: toJson(freeName(name, fields)),
    }))
  return { removed, renames }
}

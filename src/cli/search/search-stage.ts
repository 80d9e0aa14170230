import type { BackendContext } from '../../engine/engine-context'
import { ABSENT, type Entry } from '../../entry/entry'
import { type EntryTest, filterStage, type Stage } from '../../entry/stage'
import { readTime } from '../../entry/timestamp'
import type { RecordParser } from '../../input/record-parser'
import { LINE_FIELDS } from '../../requests/request-fields'
import { opensRequest, type RequestRecogniser, RequestRole } from '../../requests/request-recogniser'
import { printedLineTest } from './printed-lines'
import type { Query } from './query'

/** The stage for `--since` and `--until`. */
export function rangeStage({ parser, warn }: BackendContext, { since, until }: Query): Stage | undefined {
  if (since === undefined && until === undefined) return undefined
  return filterStage((entry) => {
    const time = timeOf(entry)
    if (time !== undefined)
      return !(time < Number(since) || (time > Number(until) && startOf(entry, time, parser) > Number(until)))
    if (entry.unreadTimeAt !== ABSENT) {
      const example = entry.fields.value(entry.unreadTimeAt).json().slice(0, 64)
      warn(
        `a record's time is in a form that we cannot read, such as ${example}, so the range hid it. Log times as ISO 8601 or as epoch numbers`,
        'form of time',
        true,
      )
    } else if (entry.text === undefined) {
      warn('a record has no time that we can read, so the range hid it. Name its key in --time-key', 'no time', true)
    }
    return false
  })
}

export function grepStage(backend: BackendContext, query: Query): Stage | undefined {
  const { grep } = query
  if (grep === undefined) return undefined
  const isPrinted = printedLineTest(grep, backend, query)
  const test: EntryTest = (entry) => grep.holds(entry) || isPrinted(entry)
  return filterStage(test, grep.isRequestLine ? { fields: LINE_FIELDS, requests: true } : undefined)
}

/** A line of plain text has the time of the entry before it. */
export function timeOf(entry: Entry): number | undefined {
  return entry.hasLoggedTime ? entry.time : entry.meta.ownerTime
}

/** A record that ends a request counts from when the request came in. */
function startOf(entry: Entry, time: number, { requests, keys }: RecordParser): number {
  const role = requests.roleOf(entry)
  if (role === RequestRole.None || opensRequest(role)) return time
  const opening = entry.request?.opening
  const openedAt =
    opening && opening.indexOf(keys.time) !== ABSENT ? readTime(opening, opening.indexOf(keys.time)) : NaN
  return Math.min(openedAt || time, requestStartOf(entry, time, requests))
}

/** When a request that ended at `end` came in. A record with no response time gives `end` itself. */
export function requestStartOf({ fields }: Entry, end: number, { responseTime }: RequestRecogniser): number {
  const value = fields.get(responseTime)
  return value?.isNumber ? end - Number(value.number()) : end
}

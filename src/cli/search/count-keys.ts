/** Reads the keys that `--count-by`, `--measure` and `--top` take. */

import { invalidOption, quoted } from '../../base/errors'
import * as is from '../../options/value-checks'

/** A period after any of these names is meant as one, although only `time` takes it. */
const PERIOD = /^(time|@?timestamp|ts|date)[:/](.*)$/i
const LENGTH = /^\d+(?:\.\d+)? ?(?:ms|[smhdw])$/
const LONGEST_PERIOD_MS = 1e12

export interface CountKeys {
  /** A period stands among these as `time`. */
  readonly keys: readonly string[]
  readonly period?: { readonly index: number; readonly lengthMs: number }
}

export function readCountKeys(value: unknown): CountKeys {
  const given = keysIn(value, 'keys with commas between, as in --count-by tenant,route')
  const index = given.findIndex((key) => PERIOD.test(key))
  if (index < 0) return { keys: given }
  const keys = given.with(index, 'time')
  if (keys.filter((key) => key === 'time' || PERIOD.test(key)).length > 1)
    throw invalidOption('can have the time only once, as in --count-by time:5m,tenant')
  return { keys, period: { index, lengthMs: lengthOf(given[index]) } }
}

export function readOneKey(value: unknown, example: string): string {
  return keysIn(value, `one key, as in ${example}`, 1)[0]
}

function lengthOf(period: string): number {
  const length = period.replace(/^time:/, '')
  const lengthMs = LENGTH.test(length) && Number.parseFloat(length) > 0 ? Math.round(is.duration(length)) : 0
  if (lengthMs >= 1 && lengthMs <= LONGEST_PERIOD_MS) return lengthMs
  throw invalidOption(
    `${quoted(period)} is no period. Write time, a colon and a length in s, m, h or d, as in --count-by time:5m`,
  )
}

/** A number, a flag or a condition in this place is a slip, although a record could have such a key. */
function keysIn(value: unknown, what: string, most = Infinity): string[] {
  const keys = String(value)
    .split(',')
    .map((key) => key.trim())
  if (keys.length > most || keys.some((key) => /^$|^[-.]|\.$|\.\.|^\d+$|[=<>]/.test(key))) throw is.mustBe(what, value)
  return [...new Set(is.paths(keys))]
}

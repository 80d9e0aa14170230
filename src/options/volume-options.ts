import { withSubject } from '../base/errors'
import { load } from '../features'
import type { GroupSettings, HoldSettings, SampleSettings, ThrottleSettings } from '../routing/grouping'
import type { TruncateSettings } from '../routing/truncate'
import type { CheckContext } from './checker'
import * as is from './value-checks'

/** A smaller record has no room for a level, a time and a message beside the notes of what is missing. */
const SMALLEST_ENTRY = 256
const USUAL_GROUP_WAIT_MS = 1000

const optionalPath = (by: unknown) => (by === undefined ? undefined : withSubject('by', () => is.text(by)))

function condition(name: string, value: unknown, { levels }: CheckContext): string {
  withSubject(name, () => load('conditions').parseCondition(is.text(value), levels))
  return is.text(value)
}

export function checkHold(value: unknown, context: CheckContext): HoldSettings | false {
  if (typeof value !== 'object' && !is.boolean(value)) return false
  const given = typeof value === 'object' ? is.onlyKeys(value, ['below', 'until', 'by', 'max']) : {}
  const { below = 'info', until = 'severity >= error || status >= 500', by, max = 200 } = given
  return {
    below: withSubject('below', () => is.level(below, context)),
    until: condition('until', until, context),
    releasesOnCrash: given.until === undefined,
    by: optionalPath(by),
    max: withSubject('max', () => is.count(max)),
  }
}

export function checkGroup(value: unknown): GroupSettings | false {
  if (typeof value === 'boolean' || value === 'true' || value === 'false')
    return is.boolean(value) && { waitMs: USUAL_GROUP_WAIT_MS }
  return { waitMs: is.delay(value) }
}

export function checkSample(value: unknown, context: CheckContext): SampleSettings | false {
  if (value === false) return false
  const given = typeof value === 'object' ? is.onlyKeys(value, ['rate', 'by', 'keep']) : { rate: value }
  const { by, keep = 'severity >= warn' } = given
  const rate = typeof given.rate === 'string' && given.rate.trim() !== '' ? Number(given.rate) : given.rate
  if (typeof rate !== 'number' || !(rate >= 0 && rate <= 1))
    throw is.mustBe('a rate from 0 to 1, such as 0.1', given.rate)
  return { rate, by: optionalPath(by), keep: keep !== false && condition('keep', keep, context) }
}

export function checkThrottle(value: unknown): ThrottleSettings | false {
  if (value === false) return false
  const [, count, time] = (typeof value === 'string' && /^(\d+)(?:\/(.+))?$/.exec(value)) || []
  if (typeof value !== 'object' && count === undefined)
    throw is.mustBe('{ max, per, by }, or text such as "10/1s"', value)
  const given = typeof value === 'object' ? is.onlyKeys(value, ['max', 'per', 'by']) : undefined
  const { max = count ?? 10, per = time ?? '1s', by } = given ?? {}
  return {
    max: withSubject('max', () => is.count(max)),
    perMs: withSubject('per', () => is.duration(per)),
    by: optionalPath(by),
  }
}

export function checkTruncate(value: unknown): TruncateSettings | false {
  if (value === false) return false
  const refusal = () => is.mustBe('a number, or some of { string, items, entry }', value)
  if (value === true) throw refusal()
  const isPairs = typeof value === 'string' && value.includes(':')
  const given = isPairs ? Object.fromEntries(is.pairs(value)) : typeof value === 'object' ? value : { string: value }
  const { string, items, entry } = is.onlyKeys(given, ['string', 'items', 'entry'])
  const limit = (name: string, each: unknown, check: (each: unknown) => number) =>
    each === undefined ? Infinity : withSubject(name, () => check(each))
  if ((string ?? items ?? entry) === undefined) throw refusal()
  const maxBytes = limit('entry', entry, is.size)
  if (maxBytes < SMALLEST_ENTRY) throw is.mustBe(`an entry of at least ${SMALLEST_ENTRY} bytes`, entry)
  return { maxCharacters: limit('string', string, is.count), maxItems: limit('items', items, is.count), maxBytes }
}

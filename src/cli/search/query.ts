/** The flags that only the command has: which entries to look for, and what to do with them. */

import type { Zone } from '../../base/calendar'
import { invalidOption } from '../../base/errors'
import type { Warn } from '../../base/warnings'
import { type Option, Problems } from '../../options/checker'
import type { BackendConfig, SharedConfig } from '../../options/config'
import * as is from '../../options/value-checks'
import { type CountKeys, readCountKeys, readOneKey } from './count-keys'
import { Grep } from './grep'
import { isClockTime, type Now, readMoment } from './moments'

export interface Query {
  readonly since?: number
  readonly until?: number
  readonly grep?: Grep
  readonly context?: number
  readonly afterContext?: number
  readonly beforeContext?: number
  readonly wholeRequest?: boolean
  readonly head?: number
  readonly tail?: number
  readonly follow?: boolean
  readonly merge?: boolean
  readonly count?: boolean
  readonly countBy?: CountKeys
  readonly measure?: string
  readonly compare?: string
  readonly top?: string
  readonly stats?: boolean
}

export interface Search {
  readonly shared: SharedConfig
  readonly backends: readonly BackendConfig[]
  readonly query: Query
  readonly warn: Warn
  /** Whether the user chose the formatter, which then also applies to the entries of our own text files. */
  readonly namesFormatter?: boolean
}

export const QUERY_OPTIONS: { readonly [Name in keyof Query]-?: Option<Query[Name], Now> } = {
  since: {
    check: readMoment,
    group: 'find',
    argument: 'when',
    help: 'start at this time: 15m, today, 14:30 or 2023-10-15T14:30',
  },
  until: { check: readMoment, group: 'find', argument: 'when', help: 'end at this time' },
  grep: {
    check: (value) => new Grep(is.text(value)),
    group: 'find',
    argument: 'text',
    help: 'only entries that hold or show this text, or /pattern/i',
  },
  context: {
    check: countLike('as in --context 5'),
    group: 'find',
    argument: 'count',
    help: 'also print this many entries around each match',
  },
  afterContext: {
    check: countLike('as in -A 5'),
    group: 'find',
    short: 'A',
    argument: 'count',
    help: 'also print this many after each match',
  },
  beforeContext: {
    check: countLike('as in -B 5'),
    group: 'find',
    short: 'B',
    argument: 'count',
    help: 'also print this many before each match',
  },
  wholeRequest: { check: is.boolean, group: 'find', help: 'print all of each request or trace that has a match' },
  head: {
    check: countLike('as in --head 20'),
    group: 'find',
    argument: 'count',
    help: 'stop after this many entries or rows',
  },
  tail: {
    check: countLike('such as 100'),
    group: 'find',
    short: 'n',
    argument: 'count',
    help: 'print the last entries that match',
  },
  follow: { check: is.boolean, group: 'follow', short: 'F', help: 'keep reading as files grow and rotate' },
  merge: { check: is.boolean, group: 'follow', help: 'interleave the inputs by time' },
  count: { check: is.boolean, group: 'count', help: 'print the number of entries that match' },
  countBy: {
    check: readCountKeys,
    group: 'count',
    argument: 'keys',
    help: 'count the matches by the values of these keys, or by periods such as time:5m',
  },
  measure: {
    check: (value) => readOneKey(value, '--measure responseTime'),
    group: 'count',
    argument: 'key',
    help: "add this number's p50, p95, p99 and max to each row of --count-by",
  },
  compare: {
    check: is.text,
    group: 'count',
    argument: 'condition',
    help: 'find what sets apart the requests for which this is true',
  },
  top: {
    check: (value) => readOneKey(value, '--top responseTime'),
    group: 'count',
    argument: 'key',
    help: 'print the ten entries with the greatest number at this key',
  },
  stats: { check: is.boolean, group: 'count', help: 'print a report on the matches: levels, errors, routes' },
}

/** Each of these prints a report in place of entries. */
const REPORTS = ['stats', 'count', 'countBy', 'compare'] as const
const CONTEXTS = ['context', 'afterContext', 'beforeContext'] as const

type Name = keyof Query

/** A flag of the first list makes no sense beside another flag of the second. */
const CLASHES: readonly (readonly [readonly Name[], readonly Name[], why: string])[] = [
  [
    [...REPORTS, 'top'],
    [...REPORTS, 'top'],
    'each gives the whole answer. Use one, as in: pino-dry --count-by tenant app.log',
  ],
  [
    CONTEXTS,
    [...REPORTS, 'top'],
    'context needs the entries in their order, as in: pino-dry -L error --context 5 app.log',
  ],
  [
    ['wholeRequest'],
    ['top'],
    "find the request's id first, and then write: pino-dry --grep ID --whole-request app.log",
  ],
  [
    ['tail', 'wholeRequest'],
    ['compare'],
    "it takes whole requests by itself. For a log's end, write: pino-dry --since 15m --compare 'status >= 500' app.log",
  ],
  [
    ['follow'],
    ['count', 'countBy', 'top', 'compare'],
    'a followed log has no end. Give a range, as in: pino-dry --since 15m --count app.log',
  ],
]

export function checkQuery(given: Readonly<Record<string, unknown>>, zone: Zone, now: number): Query {
  const problems = new Problems()
  const query: Query = {}
  for (const [name, { check }] of Object.entries(QUERY_OPTIONS).filter(([each]) => each in given))
    problems.attempt(`pino-dry: ${flagOf(name)}`, () => Reflect.set(query, name, check(given[name], { zone, now })))
  problems.throwIfAny()
  for (const [names, others, why] of CLASHES) {
    const name = names.find((each) => isSet(query, each))
    const other = others.find((each) => each !== name && isSet(query, each))
    if (name && other) throw invalidOption(`${flagOf(name)} cannot go with ${flagOf(other)}: ${why}`)
  }
  if (query.measure !== undefined && query.countBy === undefined)
    throw invalidOption('--measure needs --count-by, as in: pino-dry --count-by route --measure responseTime app.log')
  const { since, until } = Number(query.since) > now && !query.follow ? lastNight(query, given, { zone, now }) : query
  if (Number(since) > Number(until)) {
    throw invalidOption('--since is later than --until. Put the earlier one first, as in --since 2h --until 1h')
  }
  return { ...query, since, until }
}

/** The flag that asks for a report, if there is one. */
export function reportFlagOf(query: Query): string | undefined {
  return REPORTS.filter((name) => isSet(query, name)).map(flagOf)[0]
}

/** The flag that asks for more entries than those that match, if there is one. */
export function wideningFlagOf(query: Query): string | undefined {
  return [...CONTEXTS, 'wholeRequest' as const].filter((name) => isSet(query, name)).map(flagOf)[0]
}

export function contextOf({
  context,
  afterContext,
  beforeContext,
}: Query): { before: number; after: number } | undefined {
  if ((context ?? afterContext ?? beforeContext) === undefined) return undefined
  return { before: beforeContext ?? context ?? 0, after: afterContext ?? context ?? 0 }
}

export function flagOf(option: string): string {
  return `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`
}

function isSet(query: Query, name: Name): boolean {
  return query[name] !== undefined && query[name] !== false
}

/** A clock time that is still to come means yesterday's. The end of the range moves too, unless the range spans midnight. */
function lastNight(query: Query, given: Readonly<Record<string, unknown>>, now: Now): Query {
  if (!isClockTime(given.since)) return query
  const since = readMoment(`yesterday ${given.since}`, now)
  const until = isClockTime(given.until) ? readMoment(`yesterday ${given.until}`, now) : -Infinity
  return { since, until: until >= since ? until : query.until }
}

function countLike(example: string): (value: unknown) => number {
  return (value) => {
    if (!/^\d{1,15}$/.test(String(value))) throw is.mustBe(`a count, ${example}`, value)
    return Number(value)
  }
}

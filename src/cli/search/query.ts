/** The flags that only the command has: which entries to look for, and what to do with them. */

import { parseDate, type Zone } from '../../base/calendar'
import { invalidOption } from '../../base/errors'
import type { Warn } from '../../base/warnings'
import { type Option, Problems } from '../../options/checker'
import type { BackendConfig, SharedConfig } from '../../options/resolve-options'
import * as is from '../../options/value-checks'
import { Grep } from './grep'

export interface Query {
  readonly since?: number
  readonly until?: number
  readonly grep?: Grep
  readonly tail?: number
  readonly follow?: boolean
  readonly merge?: boolean
  readonly stats?: boolean
}

export interface Search {
  readonly shared: SharedConfig
  readonly backends: readonly BackendConfig[]
  readonly query: Query
  readonly warn: Warn
}

type Now = { readonly zone: Zone; readonly now: number }

export const QUERY_OPTIONS: { readonly [Name in keyof Query]-?: Option<Query[Name], Now> } = {
  since: { check: moment, argument: 'when', help: 'from then on: 15m, 14:30 or 2023-10-15T14:30' },
  until: { check: moment, argument: 'when', help: 'up to then' },
  grep: {
    check: (value) => new Grep(is.text(value)),
    argument: 'text',
    help: 'only entries that hold this text, or /pattern/i',
  },
  tail: {
    check(value) {
      if (!/^\d{1,15}$/.test(String(value))) throw is.mustBe('a count, such as 100', value)
      return Number(value)
    },
    argument: 'count',
    help: 'start at the last entries that match',
  },
  follow: { check: is.boolean, short: 'F', help: 'go on as files grow, through rotation' },
  merge: { check: is.boolean, help: 'interleave the inputs by time' },
  stats: { check: is.boolean, help: 'report on what matches, in place of printing it' },
}

export function checkQuery(given: Readonly<Record<string, unknown>>, zone: Zone, now: number): Query {
  const problems = new Problems()
  const query: Query = {}
  for (const [name, { check }] of Object.entries(QUERY_OPTIONS).filter(([each]) => each in given))
    problems.attempt(`pino-dry: --${name}`, () => Reflect.set(query, name, check(given[name], { zone, now })))
  problems.throwIfAny()
  if (Number(query.since) > Number(query.until)) {
    throw invalidOption('--since is later than --until. Put the earlier one first, as in --since 2h --until 1h')
  }
  return query
}

function moment(value: unknown, { zone, now }: Now): number {
  const text = String(value)
  if (/^\d+(?:\.\d+)? ?[smhdw]$/.test(text)) return now - (Number.parseFloat(text) === 0 ? 0 : is.duration(text))
  const today = new Date(now + zone.offsetAt(now)).toISOString().slice(0, 10)
  const time = parseDate(/^\d\d?:/.test(text) ? `${today}T${text.replace(/^\d:/, '0$&')}` : text, zone)
  if (Number.isNaN(time))
    throw is.mustBe('an age such as 15m, a time such as 14:30, or a date such as 2023-10-15T14:30', value)
  return time
}

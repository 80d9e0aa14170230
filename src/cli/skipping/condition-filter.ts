/** Finds what must stand in an entry's line, or in its request's other record, for a condition to be true. */

import { PATTERN, type Path, ROUTE, SPAN_ID, TRACE_ID } from '../../entry/entry'
import { toJson } from '../../json/json-text'
import { KeyPath } from '../../json/keys'
import { namesAny } from '../../requests/request-fields'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import type { Expression } from '../../routing/condition-parser'
import type { ConditionKeys } from '../checks/condition-keys'
import { allOf, anyOf, holding, type MaybeFilter } from './line-filter'

type FieldTest = Extract<Expression, { kind: 'field' }>

/** Fields whose values need not stand in the line. */
const COMPUTED = ['progname', 'severity', 'time']
/** Fields whose keys need not stand in the line. */
const SPELT_OTHERWISE = [...COMPUTED, 'message', ROUTE.name, PATTERN.name, TRACE_ID.name, SPAN_ID.name]
/** These fields of a request are parts of its URL, as it was logged. */
const IN_URL = ['path', 'url']
/** What a derived field has in place of a part of the logged text. */
const PLACEHOLDERS: Readonly<Record<string, RegExp>> = { [PATTERN.name]: /#/, [ROUTE.name]: /:i?d?|^i?d/ }
const X_RAY_LAST_DIGITS = 24
/** JSON spells these characters otherwise, so only the pieces between them are sure to be in the line. */
const ESCAPED = /["\\\p{Cc}\p{Cs}]/u
const ESCAPED_OR_WILD = /["\\*?\p{Cc}\p{Cs}]/u

export function filterForCondition(expression: Expression, requests: RequestRecogniser): MaybeFilter {
  switch (expression.kind) {
    case 'and':
      return allOf(expression.operands.map((each) => filterForCondition(each, requests)))
    case 'or':
      return anyOf(expression.operands.map((each) => filterForCondition(each, requests)))
    case 'severity':
      return { kind: 'level', operator: expression.operator, level: expression.level }
    case 'field':
      return typeof expression.literal === 'number' ? filterForNumber(expression, requests) : filterForText(expression)
    default:
      return undefined
  }
}

function filterForNumber({ name, operator, literal }: FieldTest, requests: RequestRecogniser): MaybeFilter {
  const number = Number(literal)
  // A larger number is compared exactly, which a peek cannot do.
  if (!['==', '<', '<=', '>', '>='].includes(operator) || Math.abs(number) >= Number.MAX_SAFE_INTEGER) return undefined
  const after = (key: string): MaybeFilter => ({ kind: 'number', text: `${key}":`, operator, number })
  if (name === 'status' || name === `${requests.res.name}.statusCode`) return anyOf(['statusCode', 'status'].map(after))
  const key = new KeyPath(name).name.split('.').at(-1) ?? ''
  const isLogged = !SPELT_OTHERWISE.includes(name) && !requests.needsToRead([name]).requests
  return isLogged && !/^\d*$/.test(key) && !ESCAPED.test(key) ? after(key) : undefined
}

function filterForText({ name, operator, literal }: FieldTest): MaybeFilter {
  if (typeof literal !== 'string' || COMPUTED.includes(name)) return undefined
  // A query's values are decoded.
  if ((namesAny([name]) && !IN_URL.includes(name)) || name.includes('.query.')) return undefined
  if (!['==', 'startsWith', 'endsWith', 'contains', 'matches'].includes(operator)) return undefined
  // X-Ray writes a dash after the first eight digits of a trace id.
  if (name === TRACE_ID.name && operator !== '==') return undefined
  const sure = name === TRACE_ID.name ? literal.slice(-X_RAY_LAST_DIGITS) : literal
  const pieces = sure
    .split(operator === 'matches' ? ESCAPED_OR_WILD : ESCAPED)
    .flatMap((piece) => (Object.hasOwn(PLACEHOLDERS, name) ? piece.split(PLACEHOLDERS[name]) : piece))
  const longest = pieces.reduce((a, b) => (b.length > a.length ? b : a))
  return longest === '' ? undefined : holding(longest)
}

/** To say that no entry has a key, the lines that may have it must be read until one does. */
export function unseenKeyFilters({ watched, seen }: ConditionKeys, requests: RequestRecogniser): MaybeFilter[] {
  const mayHave = ({ name, text }: Path): MaybeFilter => {
    if (SPELT_OTHERWISE.includes(name) || ESCAPED.test(name)) return undefined
    const isLogged = holding(`${name.split('.').findLast((step) => !/^\d+$/.test(step))}":`)
    const isRecord = [toJson(requests.req.name), ...requests.closingKeys].map(holding)
    return requests.needsToRead([text]).requests ? anyOf([isLogged, ...isRecord]) : isLogged
  }
  return watched.map(({ paths }, index) => allOf([{ kind: 'unseen', seen, index }, anyOf(paths.map(mayHave))]))
}

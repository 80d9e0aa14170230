import { isRegExp } from 'node:util/types'
import { about, invalidOption, toError } from '../base/errors'
import type { Warn } from '../base/warnings'
import { type Concealment, NOTHING, union } from '../secrets/redaction-rules'
import * as is from './value-checks'

/** A shorter value would be found in all sorts of text. */
const SHORTEST_VALUE = 4

/** Nothing is hidden for `false`. */
export function checkSecrets(value: unknown, { warn }: { warn: Warn }): Concealment {
  if (typeof value !== 'object') return { ...NOTHING, isThorough: is.boolean(value) }
  const { keys = [], patterns = [], env = [] } = is.onlyKeys(value, ['keys', 'patterns', 'env'])
  return {
    isThorough: true,
    names: about('keys', () => is.paths(keys)),
    patterns: about('patterns', () => is.array(patterns).map(toPattern)),
    values: about('env', () => is.paths(env).flatMap((name) => valueOfVariable(name, warn))),
  }
}

function toPattern(value: unknown): RegExp {
  if (isRegExp(value)) return value
  const source = is.text(value)
  try {
    return new RegExp(source)
  } catch (error) {
    throw invalidOption(toError(error).message)
  }
}

function valueOfVariable(name: string, warn: Warn): string[] {
  const value = process.env[name]?.trim() ?? ''
  if (value.length >= SHORTEST_VALUE) return [value]
  warn(
    `secrets: the variable ${name} is ${value === '' ? 'not set' : 'too short to look for'}, so it hides nothing. Set it before the logger is made`,
  )
  return []
}

/** Nothing for a backend that hides nothing. */
export function concealmentOf(filters: readonly string[] = [], secrets = NOTHING): Concealment | undefined {
  return filters.length > 0 || secrets.isThorough ? union({ ...NOTHING, names: filters }, secrets) : undefined
}

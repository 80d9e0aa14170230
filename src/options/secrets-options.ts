import { isRegExp } from 'node:util/types'
import { invalidOption, toError, withSubject } from '../base/errors'
import type { Warn } from '../base/warnings'
import { hidesAnything, NO_REDACTION, type RedactionRules, union } from '../secrets/redaction-rules'
import * as is from './value-checks'

/** A shorter value would be found in all sorts of text. */
const SHORTEST_VALUE = 4

export function checkSecrets(value: unknown, { warn }: { warn: Warn }): RedactionRules {
  if (typeof value !== 'object') return { ...NO_REDACTION, hasBuiltInRules: is.boolean(value) }
  const { keys = [], patterns = [], env = [] } = is.onlyKeys(value, ['keys', 'patterns', 'env'])
  return {
    hasBuiltInRules: true,
    names: withSubject('keys', () => is.paths(keys)),
    patterns: withSubject('patterns', () => is.array(patterns).map(toPattern)),
    values: withSubject('env', () => is.paths(env).flatMap((name) => valueOfVariable(name, warn))),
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

export function redactionOf(filters: readonly string[] = [], secrets = NO_REDACTION): RedactionRules | undefined {
  const rules = union({ ...NO_REDACTION, names: filters }, secrets)
  return hidesAnything(rules) ? rules : undefined
}

import { isDeepStrictEqual } from 'node:util'

/** What a backend hides. Plain data, so that it can cross between threads and be compared. */
export interface RedactionRules {
  readonly names: readonly string[]
  /** Whether the usual names, and values by their shape, are hidden too. */
  readonly hasBuiltInRules: boolean
  readonly patterns: readonly RegExp[]
  readonly values: readonly string[]
}

export const NO_REDACTION: RedactionRules = { names: [], hasBuiltInRules: false, patterns: [], values: [] }

export function union(a: RedactionRules, b: RedactionRules): RedactionRules {
  const both = <T>(first: readonly T[], second: readonly T[]) => [
    ...new Map([...first, ...second].map((each) => [String(each), each])).values(),
  ]
  return {
    names: both(a.names, b.names),
    hasBuiltInRules: a.hasBuiltInRules || b.hasBuiltInRules,
    patterns: both(a.patterns, b.patterns),
    values: both(a.values, b.values),
  }
}

export function covers(a: RedactionRules, b: RedactionRules): boolean {
  return isDeepStrictEqual(union(a, b), union(a, NO_REDACTION))
}

/** Patterns and values come only with the built-in rules. */
export function hidesAnything({ names, hasBuiltInRules }: RedactionRules): boolean {
  return names.length > 0 || hasBuiltInRules
}

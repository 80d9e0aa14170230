import type { Operator } from '../../routing/condition-parser'

/** A guess, from a peek at a Pino line, at whether the line may be wanted. It is plain data, so that a thread can run it. */
export type LineFilter =
  | { readonly kind: 'text' | 'lacks' | 'label'; readonly text: string }
  | { readonly kind: 'level'; readonly operator: Operator; readonly level: string | number }
  | { readonly kind: 'since' | 'until'; readonly time: number }
  /** Every line passes this until the byte at `index` is set, which another thread may do. */
  | { readonly kind: 'unseen'; readonly seen: Uint8Array; readonly index: number }
  | { readonly kind: 'and' | 'or'; readonly parts: readonly LineFilter[] }

/** Undefined stands for a filter that every line passes. */
export type MaybeFilter = LineFilter | undefined

export function allOf(filters: readonly MaybeFilter[]): MaybeFilter {
  const parts = filters.filter((filter) => filter !== undefined)
  return parts.length > 1 ? { kind: 'and', parts } : parts[0]
}

export function anyOf(filters: readonly MaybeFilter[]): MaybeFilter {
  const parts = filters.filter((filter) => filter !== undefined)
  return parts.length < filters.length ? undefined : parts.length === 1 ? parts[0] : { kind: 'or', parts }
}

export function holding(text: string): LineFilter {
  return { kind: 'text', text }
}

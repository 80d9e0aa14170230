import type { Operator } from '../../routing/condition-parser'

/** A guess, from a peek at a Pino line, at whether the line may be wanted. It is plain data, so that a thread can run it. */
export type LineFilter =
  | { readonly kind: 'text' | 'lacks' | 'label'; readonly text: string }
  /** The text is followed by a number that passes the comparison. */
  | { readonly kind: 'number'; readonly text: string; readonly operator: Operator; readonly number: number }
  /** The text is followed by a value with one of these hashes. `overlap` is how much of the value's start is in the text. */
  | { readonly kind: 'id'; readonly text: string; readonly overlap: number; readonly hashes: readonly number[] }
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

/**
 * A request may match although neither of its records passes a filter, since each may have a part of what is asked. This
 * returns a filter that one of the two passes. It is the same object if the given one does.
 */
export function forEitherRecord(filter: LineFilter): LineFilter {
  if (!('parts' in filter) || !readsFields(filter)) return filter
  const parts = filter.parts.map(forEitherRecord)
  if (filter.kind === 'and') return parts.reduce((best, part) => (rarityOf(part) > rarityOf(best) ? part : best))
  return parts.every((part, index) => part === filter.parts[index]) ? filter : { kind: 'or', parts }
}

/** A request's level and time are those of one record. Its fields may be in either. */
function readsFields(filter: LineFilter): boolean {
  return 'parts' in filter ? filter.parts.some(readsFields) : ['text', 'number', 'id'].includes(filter.kind)
}

/** A guess at how few lines pass a filter. A longer text is rarer. */
function rarityOf(filter: LineFilter): number {
  if ('parts' in filter) return Math[filter.kind === 'or' ? 'min' : 'max'](...filter.parts.map(rarityOf))
  if (filter.kind === 'text') return filter.text.length
  return filter.kind === 'number' || filter.kind === 'level' ? 4 : 1
}

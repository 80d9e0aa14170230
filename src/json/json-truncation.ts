/** Shortens JSON values. Each cut leaves a note of how much is missing, in the words of Node's `util.inspect`. */

import { Byte, type ByteBuffer } from '../base/bytes'
import { cutAfter, cutToBytes, noteOf, splitNote } from '../base/cut-text'
import type { Edit } from './json-rewriter'
import { toJson } from './json-text'
import { endOfValue, keyAt, Value, valueAt } from './json-value'

/** A value is never cut to less than this, which leaves room for its note. */
const SMALLEST_VALUE = 64
/** Of a long list, a few whole items say more than the beginnings of them all. */
const SMALLEST_ITEM = 1024
const NOTE_BYTES = 40
/** Each level reads its values again, so deeper ones are left out whole. */
const MAX_DEPTH = 20

/** Finds the edits that hold every string and array in a value to a length. */
export class LengthLimiter {
  readonly edits: Edit[] = []

  constructor(
    private readonly source: ByteBuffer,
    private readonly maxCharacters: number,
    private readonly maxItems: number,
    /** The starts of the values that stay whole. */
    private readonly exempt: readonly number[],
  ) {}

  /** Returns the end of the value. */
  visit(start: number): number {
    const { source } = this
    const first = source.bytes[start]
    if (first === Byte.OpenBrace || first === Byte.OpenBracket) return this.visitParts(start, first === Byte.OpenBrace)
    const end = endOfValue(source, start)
    if (first !== Byte.Quote || end - start - 2 <= this.maxCharacters || this.exempt.includes(start)) return end
    const text = new Value(source, start, end).text()
    const cut = cutAfter(text, this.maxCharacters)
    if (cut !== text) this.edits.push({ start, end, json: toJson(cut) })
    return end
  }

  private visitParts(start: number, isObject: boolean): number {
    const { source } = this
    let at = start + 1
    let count = 0
    if (source.bytes[at] === (isObject ? Byte.CloseBrace : Byte.CloseBracket)) return at + 1
    do {
      if (isObject) at = this.visit(at + keyAt(source, at).size)
      else at = count++ < this.maxItems ? this.visit(at) : this.dropItems(at)
    } while (source.bytes[at++] === Byte.Comma)
    return at
  }

  /** Returns the end of the array's last item. */
  private dropItems(start: number): number {
    let last = valueAt(this.source, start)
    let missing = 0
    for (; this.source.bytes[last.end] === Byte.Comma; missing++) last = valueAt(this.source, last.end + 1)
    this.edits.push({ start, end: last.end, json: toJson(noteOf(missing + itemsIn(last), 'item')) })
    return last.end
  }
}

/** An item may be the note of an earlier cut, and then stands for the items that it counts. */
function itemsIn(item: Value): number {
  const isShort = item.isString && item.end - item.start <= NOTE_BYTES
  const note = isShort ? splitNote(item.text(), 'item') : undefined
  return note?.kept === '' && note.missing > 0 ? note.missing : 1
}

/**
 * The value's JSON in at most `budget` bytes. Its longest parts are cut first, all to the same size. If that is not
 * enough, its last parts are left out, but those that hold an `essential` value go last.
 */
export function fitInto(value: Value, budget: number, essential: readonly Value[] = [], depth = 0): string {
  const size = value.end - value.start
  if (size <= budget) return value.json()
  if (value.isString) return toJson(cutToBytes(value.text(), budget, (text) => Buffer.byteLength(toJson(text))))
  if (value.isNumber || depth === MAX_DEPTH) return toJson(noteOf(size, 'byte'))

  const { isObject } = value
  let room = budget - NOTE_BYTES
  const share = Math.max(fairShare(value, room), isObject ? SMALLEST_VALUE : SMALLEST_ITEM)
  const take = (part: Value, keySize: number): string | undefined => {
    const allowed = Math.min(share, room - keySize - 1)
    if (allowed < Math.min(part.end - part.start, SMALLEST_VALUE)) return undefined
    const json = part.source.text(part.start - keySize, part.start) + fitInto(part, allowed, essential, depth + 1)
    room -= Buffer.byteLength(json) + 1
    return json
  }
  const taken = new Map<number, string | undefined>()
  value.eachPart((part, key) => {
    if (key && essential.some((inner) => part.holds(inner))) taken.set(part.start, take(part, key.size))
  })
  const parts: string[] = []
  let missing = 0
  value.eachPart((part, key) => {
    // An array keeps its first items only, so that each stays at its index.
    const json = key || missing === 0 ? (taken.get(part.start) ?? take(part, key?.size ?? 0)) : undefined
    if (json === undefined) missing += key ? 1 : itemsIn(part)
    else parts.push(json)
  })
  if (missing > 0) parts.push(isObject ? `"...":"${noteOf(missing, 'key').slice(4)}"` : `"${noteOf(missing, 'item')}"`)
  return isObject ? `{${parts}}` : `[${parts}]`
}

/** The greatest size to which the longest parts can be cut, so that all the parts fit in `room`. */
function fairShare(value: Value, room: number): number {
  const sizes = new Uint32Array(value.count())
  let index = 0
  let left = room
  value.eachPart(({ start, end }, key) => {
    sizes[index++] = end - start
    left -= (key?.size ?? 0) + 1
  })
  for (const [index, size] of sizes.sort().entries()) {
    const share = Math.floor(left / (sizes.length - index))
    if (size > share) return share
    left -= size
  }
  return room
}

import { Byte, ByteBuffer, firstMarked, isDigit, markZeros, Word } from '../base/bytes'
import { toNumber, wholeNumberAt } from './json-number'
import { toJson } from './json-text'
import { type Key, type KeyPath, learnKey, recogniseKey } from './keys'

const MAX_COLLECTED = 1000

/** A member of an object. Its `"key":` ends where its value starts. */
export interface Member {
  readonly key: Key
  readonly value: Value
}

/** A JSON value, still in its line. The bytes were scanned before, so nothing here checks them again. */
export class Value {
  constructor(
    readonly source: ByteBuffer,
    readonly start: number,
    readonly end: number,
  ) {}

  get isString(): boolean {
    return this.source.bytes[this.start] === Byte.Quote
  }

  get isObject(): boolean {
    return this.source.bytes[this.start] === Byte.OpenBrace
  }

  get isArray(): boolean {
    return this.source.bytes[this.start] === Byte.OpenBracket
  }

  get isNull(): boolean {
    return this.source.bytes[this.start] === Byte.LowerN
  }

  get isNumber(): boolean {
    const first = this.source.bytes[this.start]
    return first === Byte.Minus || isDigit(first)
  }

  get isEmpty(): boolean {
    return this.end - this.start === 2 && !this.isNumber
  }

  json(): string {
    return this.source.text(this.start, this.end)
  }

  /** A string's content; any other value as JSON. */
  text(): string {
    if (!this.isString) return this.json()
    const { source, start, end } = this
    const hasEscapes = source.indexOf(Byte.Backslash, start, end) < end
    return hasEscapes ? JSON.parse(this.json()) : source.text(start + 1, end - 1)
  }

  /** Appends a string's content, as UTF-8. */
  unescapeInto(out: ByteBuffer): void {
    const { bytes } = this.source
    const last = this.end - 1
    out.reserve(last - this.start)
    const target = out.bytes
    let length = out.length
    let at = this.start + 1
    for (; at < last; at++) {
      let byte = bytes[at]
      if (byte === Byte.Backslash) {
        byte = bytes[++at]
        if (byte === Byte.LowerN) byte = Byte.Newline
        else if (byte !== Byte.Quote && byte !== Byte.Backslash) break
      }
      target[length++] = byte
    }
    // Other escapes are rare enough for the slow way.
    if (at < last) out.write(this.text())
    else out.length = length
  }

  /** A number's exact value. */
  number(): number | bigint {
    const whole = wholeNumberAt(this.source, this.start, this.end)
    return whole <= Number.MAX_SAFE_INTEGER ? whole : toNumber(this.json())
  }

  decode(): unknown {
    return this.isString ? this.text() : JSON.parse(this.json())
  }

  /** Visits an array's items, or an object's values with their keys. It keeps none, so any number takes little memory. */
  eachPart(visit: (value: Value, key: Key | undefined) => void): void {
    const { source, isObject } = this
    if (!isObject && !this.isArray) return
    for (let at = this.start + 1; at < this.end - 1; ) {
      const key = isObject ? keyAt(source, at) : undefined
      const value = valueAt(source, at + (key?.size ?? 0))
      visit(value, key)
      at = value.end + 1
    }
  }

  /** The number of an array's items, or of an object's members. */
  count(): number {
    let count = 0
    this.eachPart(() => count++)
    return count
  }

  /** An object's members, repeats included. None for any other value. */
  members(): Member[] {
    const members: Member[] = []
    if (this.isObject) this.eachPart((value, key) => members.push({ key: key as Key, value }))
    return members
  }

  /** An array's items. None for any other value. */
  items(): Value[] {
    const items: Value[] = []
    if (this.isArray) this.eachPart((item) => items.push(item))
    return items
  }

  /** The value that the rest of a path, from `from` on, leads to. A number picks an array's item. */
  find(path: KeyPath, from = 0): Value | undefined {
    if (from > path.name.length) return this
    if (this.isArray) return this.itemAt(path, from)?.find(path, endOfStep(path, from))
    const { source } = this
    let found: Value | undefined
    for (let at = this.isObject ? this.start + 1 : this.end; at < this.end - 1; ) {
      const key = keyAt(source, at)
      const end = endOfValue(source, at + key.size)
      const rest = path.after(key.name, from)
      if (rest >= 0) found = new Value(source, at + key.size, end).find(path, rest) ?? found
      at = end + 1
    }
    return found
  }

  /** Adds to `found` the values that the rest of a path leads to. Of repeated keys, only the first few are followed. */
  collect(path: KeyPath, from: number, found: Value[]): void {
    if (from < 0 || found.length >= MAX_COLLECTED) return
    if (from > path.name.length) found.push(this)
    else if (this.isArray) this.itemAt(path, from)?.collect(path, endOfStep(path, from), found)
    else for (const { key, value } of this.members()) value.collect(path, path.after(key.name, from), found)
  }

  holds(inner: Value): boolean {
    return this.source === inner.source && this.start <= inner.start && inner.end <= this.end
  }

  /** Whether the value is an array's item, rather than an object's member. */
  get isItem(): boolean {
    return this.source.bytes[this.start - 1] !== Byte.Colon
  }

  private itemAt(path: KeyPath, from: number): Value | undefined {
    const step = path.name.slice(from, endOfStep(path, from) - 1)
    return /^\d+$/.test(step) ? this.items()[Number(step)] : undefined
  }
}

/** Where the path's step after the one at `from` starts, which may be past the end. */
function endOfStep({ name }: KeyPath, from: number): number {
  return name.indexOf('.', from) + 1 || name.length + 1
}

/** Takes compact JSON, as `toJson` writes it. */
export function valueOfJson(json: string): Value {
  const source = ByteBuffer.of(json)
  return new Value(source, 0, source.length)
}

export function valueOfText(text: string): Value {
  return valueOfJson(toJson(text))
}

export function keyAt(source: ByteBuffer, at: number): Key {
  return recogniseKey(source.view, at) ?? learnKey(source, at, endOfString(source, at))
}

export function valueAt(source: ByteBuffer, start: number): Value {
  return new Value(source, start, endOfValue(source, start))
}

export function endOfString(source: ByteBuffer, start: number): number {
  const { bytes, view } = source
  for (let at = start + 1; ; ) {
    const word = view.getInt32(at, true)
    const marks = markZeros(word ^ Word.Quotes) | markZeros(word ^ Word.Backslashes)
    if (marks === 0) {
      at += 4
      continue
    }
    at += firstMarked(marks)
    if (bytes[at] === Byte.Quote) return at + 1
    at += 2
  }
}

/** The end of a value that stands inside an object or an array. */
export function endOfValue(source: ByteBuffer, start: number): number {
  const { bytes } = source
  if (bytes[start] === Byte.Quote) return endOfString(source, start)
  let depth = 0
  for (let at = start; ; ) {
    const byte = bytes[at]
    if (byte === Byte.Quote) {
      at = endOfString(source, at)
      continue
    }
    if (byte === Byte.OpenBrace || byte === Byte.OpenBracket) depth++
    else if (byte === Byte.CloseBrace || byte === Byte.CloseBracket) depth--
    if (depth < 0 || (depth === 0 && byte === Byte.Comma)) return at
    at++
  }
}

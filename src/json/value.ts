import { Byte, type ByteBuffer, firstMarked, isDigit, markZeros, Word } from '../base/bytes'
import { type Key, learnKey, recogniseKey } from './keys'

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

  /** Whether this is `""`, `{}` or `[]`. */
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

  decode(): unknown {
    return this.isString ? this.text() : JSON.parse(this.json())
  }

  /** An object's members, repeats included. None for any other value. */
  members(): Member[] {
    const members: Member[] = []
    if (!this.isObject) return members
    for (let at = this.start + 1; at < this.end - 1; ) {
      const key = keyAt(this.source, at)
      const value = valueAt(this.source, at + key.size)
      members.push({ key, value })
      at = value.end + 1
    }
    return members
  }

  /** An array's items. None for any other value. */
  items(): Value[] {
    const items: Value[] = []
    if (!this.isArray) return items
    for (let at = this.start + 1; at < this.end - 1; ) {
      const item = valueAt(this.source, at)
      items.push(item)
      at = item.end + 1
    }
    return items
  }

  /** The value at a dotted path. A key may hold dots itself, and a number picks an array's item. */
  find(path: string): Value | undefined {
    if (this.isArray) {
      const [index] = path.split('.', 1)
      const item = /^\d+$/.test(index) ? this.items()[Number(index)] : undefined
      return item && follow(path, index, item)
    }
    const members = this.members()
    for (let index = members.length - 1; index >= 0; index--) {
      const found = follow(path, members[index].key.name, members[index].value)
      if (found) return found
    }
    return undefined
  }
}

/** What `path` leads to by way of the member `name`, if it starts with that name. */
export function follow(path: string, name: string, value: Value): Value | undefined {
  if (path === name) return value
  return path[name.length] === '.' && path.startsWith(name) ? value.find(path.slice(name.length + 1)) : undefined
}

/** A JSON number. A whole one too large for a double keeps its digits as a bigint. */
export function toNumber(json: string): number | bigint {
  const number = Number(json)
  return Number.isSafeInteger(number) || !/^-?\d{1,308}$/.test(json) ? number : BigInt(json)
}

export function keyAt(source: ByteBuffer, at: number): Key {
  return recogniseKey(source.view, at) ?? learnKey(source, at, endOfString(source, at))
}

function valueAt(source: ByteBuffer, start: number): Value {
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

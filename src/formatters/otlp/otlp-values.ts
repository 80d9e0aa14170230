import { Byte, type ByteBuffer } from '../../base/bytes'
import { beginField, endField, writeBytes, writeDouble, writeInteger, writeString } from '../../base/protobuf'
import { FieldFlag, type Fields } from '../../json/json-fields'
import { shortDecimalAt, toNumber, wholeNumberAt } from '../../json/json-number'
import { endOfString, endOfValue, keyAt, Value } from '../../json/json-value'
import type { Key } from '../../json/keys'

const enum AnyValue {
  String = 1,
  Bool = 2,
  Int = 3,
  Double = 4,
  Array = 5,
  Object = 6,
}

const enum KeyValue {
  Key = 1,
  Value = 2,
}

/** The field of an array's items, and of an object's members. */
const VALUES = 1
/** Decoders limit how deep messages may nest, and each level of JSON takes up to three. */
const MAX_DEPTH = 20
/** Up to this many keys are compared with each other to find repeats. */
const FEW_KEYS = 16

/** Writes scanned JSON as OTLP's `AnyValue` and `KeyValue`, in one pass over its bytes. */
export class ValueEncoder {
  /** The keys of the objects that are being written, and where each one's `KeyValue` starts in the output. */
  private readonly keys: Key[] = []
  private readonly starts: number[] = []
  private count = 0
  private mayHaveEscapes = false

  constructor(private readonly out: ByteBuffer) {}

  /** Writes one of a record's fields as a `KeyValue`. Call `endAttributes` after the last one. */
  writeAttribute(field: number, fields: Fields, index: number): void {
    const key = fields.keys[index]
    this.mayHaveEscapes = (fields.flags(index) & FieldFlag.Escaped) !== 0
    this.writeMember(field, key, fields.source, fields.valueStart(index), 1)
  }

  /** Of the repeated keys since `first`, this leaves only the last in the output. */
  endAttributes(first = 0): void {
    if (this.mayRepeat(first)) this.dropRepeats(first)
    this.count = first
  }

  /** Writes the value of one of a record's fields as an `AnyValue`. */
  writeValue(field: number, fields: Fields, index: number): void {
    this.mayHaveEscapes = (fields.flags(index) & FieldFlag.Escaped) !== 0
    this.writeAny(field, fields.source, fields.valueStart(index), 1)
  }

  writeText(field: number, text: string): void {
    const start = beginField(this.out, field)
    writeString(this.out, AnyValue.String, text)
    endField(this.out, start)
  }

  // Each method from here on is given the start of a JSON value, and returns its end.

  private writeMember(field: number, key: Key, source: ByteBuffer, at: number, depth: number): number {
    const { out } = this
    this.keys[this.count] = key
    this.starts[this.count++] = out.length
    const start = beginField(out, field)
    if (key.isPlain) writeBytes(out, KeyValue.Key, source, at - key.size + 1, at - 2)
    else writeString(out, KeyValue.Key, key.name)
    const end = this.writeAny(KeyValue.Value, source, at, depth)
    endField(out, start)
    return end
  }

  private writeAny(field: number, source: ByteBuffer, at: number, depth: number): number {
    const { out } = this
    const first = source.bytes[at]
    const start = beginField(out, field)
    let end: number
    if (first === Byte.Quote) end = this.writeString(source, at)
    else if (first <= Byte.Nine) end = this.writeNumber(source, at)
    else if (first === Byte.OpenBrace || first === Byte.OpenBracket) end = this.writeContainer(source, at, depth)
    else end = this.writeLiteral(source, at)
    endField(out, start)
    return end
  }

  /** The `AnyValue` of `null` is empty. */
  private writeLiteral(source: ByteBuffer, at: number): number {
    const first = source.bytes[at]
    if (first !== Byte.LowerN) writeInteger(this.out, AnyValue.Bool, Number(first === Byte.LowerT))
    return endOfValue(source, at)
  }

  private writeString(source: ByteBuffer, at: number): number {
    const { out } = this
    const end = endOfString(source, at)
    if (this.mayHaveEscapes && source.indexOf(Byte.Backslash, at, end) < end) {
      const start = beginField(out, AnyValue.String)
      new Value(source, at, end).unescapeInto(out)
      endField(out, start)
    } else {
      writeBytes(out, AnyValue.String, source, at + 1, end - 1)
    }
    return end
  }

  private writeNumber(source: ByteBuffer, at: number): number {
    const { out } = this
    const end = endOfValue(source, at)
    const whole = wholeNumberAt(source, at, end)
    if (whole <= Number.MAX_SAFE_INTEGER) {
      writeInteger(out, AnyValue.Int, whole)
      return end
    }
    const number = shortDecimalAt(source, at, end) ?? toNumber(source.text(at, end))
    // Another language's `1.0` stays a double, so that its attribute has one type.
    const isWhole = Number.isSafeInteger(number) && source.indexOf(Byte.Dot, at, end) === end
    if (typeof number === 'bigint' ? BigInt.asIntN(64, number) === number : isWhole)
      writeInteger(out, AnyValue.Int, number)
    else if (typeof number === 'number' && Number.isFinite(number)) writeDouble(out, AnyValue.Double, number)
    // A number that needs more than 64 bits goes as text, which keeps its digits.
    else writeBytes(out, AnyValue.String, source, at, end)
    return end
  }

  private writeContainer(source: ByteBuffer, opening: number, depth: number): number {
    const { out, count } = this
    const { bytes } = source
    if (depth > MAX_DEPTH) {
      const end = endOfValue(source, opening)
      writeBytes(out, AnyValue.String, source, opening, end)
      return end
    }
    const isArray = bytes[opening] === Byte.OpenBracket
    const start = beginField(out, isArray ? AnyValue.Array : AnyValue.Object)
    let at = opening + 1
    while (bytes[at] !== Byte.CloseBracket && bytes[at] !== Byte.CloseBrace) {
      if (bytes[at] === Byte.Comma) at++
      const key = isArray ? undefined : keyAt(source, at)
      at = key
        ? this.writeMember(VALUES, key, source, at + key.size, depth + 1)
        : this.writeAny(VALUES, source, at, depth + 1)
    }
    this.endAttributes(count)
    endField(out, start)
    return at + 1
  }

  private mayRepeat(first: number): boolean {
    const { keys, count } = this
    if (count - first > FEW_KEYS) return true
    for (let index = first + 1; index < count; index++)
      for (let other = first; other < index; other++) if (keys[other] === keys[index]) return true
    return false
  }

  private dropRepeats(first: number): void {
    const { out, starts, count } = this
    const lastOf = new Map(this.keys.slice(first, count).map((key, offset) => [key, first + offset]))
    if (lastOf.size === count - first) return
    starts[count] = out.length
    out.length = starts[first]
    for (let index = first; index < count; index++) {
      if (lastOf.get(this.keys[index]) === index)
        out.length += out.bytes.copy(out.bytes, out.length, starts[index], starts[index + 1])
    }
  }
}

/** JSON values as OTLP's `AnyValue` and `KeyValue`. */

import { Byte, type ByteBuffer } from '../../base/bytes'
import { beginField, endField, writeDouble, writeInteger, writeString } from '../../base/protobuf'
import type { Member, Value } from '../../json/json-value'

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

/** Writes each member as a `KeyValue` in this field. Of repeated keys, the last wins. */
export function writeAttributes(out: ByteBuffer, field: number, members: readonly Member[], depth = 1): void {
  for (const { key, value } of withoutRepeats(members)) {
    const start = beginField(out, field)
    if (key.isPlain) writeBytes(out, KeyValue.Key, value.source, value.start - key.size + 1, value.start - 2)
    else writeString(out, KeyValue.Key, key.name)
    writeValue(out, KeyValue.Value, value, depth)
    endField(out, start)
  }
}

/** Writes an `AnyValue` in this field. That of `null` is empty. */
export function writeValue(out: ByteBuffer, field: number, value: Value, depth = 1): void {
  const start = beginField(out, field)
  if (value.isString) writeText(out, value)
  else if (value.isNumber) writeNumber(out, value)
  else if (value.isObject || value.isArray) writeContainer(out, value, depth)
  else if (!value.isNull) writeInteger(out, AnyValue.Bool, Number(value.source.bytes[value.start] === Byte.LowerT))
  endField(out, start)
}

/** Writes text as an `AnyValue` in this field. */
export function writeTextValue(out: ByteBuffer, field: number, text: string): void {
  const start = beginField(out, field)
  writeString(out, AnyValue.String, text)
  endField(out, start)
}

function writeText(out: ByteBuffer, value: Value): void {
  const { source, start, end } = value
  const content = beginField(out, AnyValue.String)
  if (source.indexOf(Byte.Backslash, start, end) === end) out.copy(source, start + 1, end - 1)
  else value.unescapeInto(out)
  endField(out, content)
}

/** A whole number that needs more than 64 bits goes as text, which keeps its digits. */
function writeNumber(out: ByteBuffer, value: Value): void {
  const number = value.number()
  const isInteger = typeof number === 'bigint' ? BigInt.asIntN(64, number) === number : isWrittenWhole(value, number)
  if (isInteger) writeInteger(out, AnyValue.Int, number)
  else if (typeof number === 'number' && Number.isFinite(number)) writeDouble(out, AnyValue.Double, number)
  else writeBytes(out, AnyValue.String, value.source, value.start, value.end)
}

/** Another language's `1.0` stays a double, so that its attribute has one type. */
function isWrittenWhole({ source, start, end }: Value, number: number): boolean {
  return Number.isSafeInteger(number) && source.indexOf(Byte.Dot, start, end) === end
}

function writeContainer(out: ByteBuffer, value: Value, depth: number): void {
  if (depth > MAX_DEPTH) {
    writeBytes(out, AnyValue.String, value.source, value.start, value.end)
    return
  }
  const start = beginField(out, value.isArray ? AnyValue.Array : AnyValue.Object)
  if (value.isArray) value.eachPart((item) => writeValue(out, VALUES, item, depth + 1))
  else writeAttributes(out, VALUES, value.members(), depth + 1)
  endField(out, start)
}

function writeBytes(out: ByteBuffer, field: number, source: ByteBuffer, start: number, end: number): void {
  const content = beginField(out, field)
  out.copy(source, start, end)
  endField(out, content)
}

function withoutRepeats(members: readonly Member[]): readonly Member[] {
  let mayRepeat = members.length > FEW_KEYS
  for (let index = 1; index < members.length && !mayRepeat; index++)
    for (let other = 0; other < index; other++) mayRepeat ||= members[other].key === members[index].key
  return mayRepeat ? [...new Map(members.map((member) => [member.key, member])).values()] : members
}

/** The little of Protocol Buffers' wire format that OTLP needs. Every field's number is below 16, so a tag is one byte. */

import type { ByteBuffer } from './bytes'

const enum WireType {
  Varint = 0,
  Fixed64 = 1,
  Length = 2,
  Fixed32 = 5,
}

const MORE = 0x80
const LOW_BITS = 0x7f
const LONGEST_VARINT = 10

/** Starts a string or a message, and returns where its content starts. Pass that to `endField`. */
export function beginField(out: ByteBuffer, field: number): number {
  out.reserve(2)
  out.bytes[out.length] = (field << 3) | WireType.Length
  out.length += 2
  return out.length
}

/** Puts in the field's length. One byte was left for it, so longer content moves up. */
export function endField(out: ByteBuffer, start: number): void {
  const length = out.length - start
  if (length < MORE) out.bytes[start - 1] = length
  else endLongField(out, start, length)
}

function endLongField(out: ByteBuffer, start: number, length: number): void {
  const extra = Math.floor((31 - Math.clz32(length)) / 7)
  out.reserve(extra)
  out.bytes.copyWithin(start + extra, start, out.length)
  out.length += extra
  putVarint(out.bytes, start - 1, length)
}

export function writeString(out: ByteBuffer, field: number, text: string): void {
  const start = beginField(out, field)
  out.write(text)
  endField(out, start)
}

export function writeBytes(out: ByteBuffer, field: number, source: ByteBuffer, start: number, end: number): void {
  out.reserve(1 + LONGEST_VARINT)
  out.bytes[out.length] = (field << 3) | WireType.Length
  out.length = putVarint(out.bytes, out.length + 1, end - start)
  out.copy(source, start, end)
}

/** Writes a whole number that fits in 64 bits. */
export function writeInteger(out: ByteBuffer, field: number, value: number | bigint): void {
  out.reserve(1 + LONGEST_VARINT)
  out.bytes[out.length++] = (field << 3) | WireType.Varint
  if (typeof value === 'number' && value >= 0) out.length = putVarint(out.bytes, out.length, value)
  else writeBigVarint(out, value)
}

function writeBigVarint(out: ByteBuffer, value: number | bigint): void {
  let rest = BigInt.asUintN(64, BigInt(value))
  for (; rest > LOW_BITS; rest >>= 7n) out.push(Number(rest & 0x7fn) | MORE)
  out.push(Number(rest))
}

export function writeDouble(out: ByteBuffer, field: number, value: number): void {
  const at = beginFixed(out, (field << 3) | WireType.Fixed64, 8)
  out.view.setFloat64(at, value, true)
}

export function writeFixed32(out: ByteBuffer, field: number, value: number): void {
  const at = beginFixed(out, (field << 3) | WireType.Fixed32, 4)
  out.view.setUint32(at, value, true)
}

/** Writes `value * factor + rest`, which a double cannot hold exactly. `value` is below 2^45, and the others below 2^20. */
export function writeFixed64Product(out: ByteBuffer, field: number, value: number, factor: number, rest: number): void {
  const at = beginFixed(out, (field << 3) | WireType.Fixed64, 8)
  const upperPart = Math.floor(value / 2 ** 16)
  const lower = Math.round((value - upperPart * 2 ** 16) * factor) + rest
  const upper = upperPart * factor + Math.floor(lower / 2 ** 16)
  out.view.setUint32(at, (upper << 16) | (lower & 0xffff), true)
  out.view.setUint32(at + 4, Math.floor(upper / 2 ** 16), true)
}

/** A message's numbers and byte strings, by field. It is undefined if the bytes are no protobuf message. */
export function readMessage(bytes: Buffer): Map<number, number | Buffer> | undefined {
  const fields = new Map<number, number | Buffer>()
  let at = 0
  const varint = () => {
    let value = 0
    for (let index = 0; index < LONGEST_VARINT && at < bytes.length; index++) {
      value += (bytes[at] & LOW_BITS) * 2 ** (7 * index)
      if (bytes[at++] < MORE) return value
    }
    return NaN
  }
  while (at < bytes.length) {
    const tag = varint()
    const type = tag % 8
    const number = type === WireType.Varint || type === WireType.Length ? varint() : 0
    const length = [0, 8, number, NaN, NaN, 4][type]
    if (!(tag >= 8 && number >= 0 && at + length <= bytes.length)) return undefined
    fields.set(Math.floor(tag / 8), type === WireType.Varint ? number : bytes.subarray(at, at + length))
    at += length
  }
  return fields
}

function beginFixed(out: ByteBuffer, tag: number, size: number): number {
  out.reserve(1 + size)
  out.bytes[out.length] = tag
  out.length += 1 + size
  return out.length - size
}

function putVarint(bytes: Buffer, start: number, value: number): number {
  let at = start
  let rest = value
  for (; rest > LOW_BITS; rest = Math.floor(rest / MORE)) bytes[at++] = (rest & LOW_BITS) | MORE
  bytes[at] = rest
  return at + 1
}

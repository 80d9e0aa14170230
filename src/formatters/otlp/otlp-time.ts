/** The time in the otlp formatter's line is in milliseconds, with six decimals if finer digits were logged. */

import { Byte, type ByteBuffer } from '../../base/bytes'
import { NANOSECONDS_PER_MS, splitTime } from '../../base/calendar'
import { writeFixed64Product } from '../../base/protobuf'
import type { Value } from '../../json/json-value'

const DECIMALS = 6

interface OtlpTime {
  readonly time: number
  readonly nanoseconds: number
}

export function timeAsJson(roundedTime: number, extraNanoseconds: number): string {
  const { time, nanoseconds } = splitTime(roundedTime, extraNanoseconds)
  return nanoseconds === 0 || time < 0 ? String(roundedTime) : `${time}.${String(nanoseconds).padStart(DECIMALS, '0')}`
}

/** The decimals are read as text, since a double cannot hold them all. */
export function readOtlpTime(value: Value): OtlpTime {
  const hasDecimals = value.source.indexOf(Byte.Dot, value.start, value.end) < value.end
  const [, whole, decimals] = (hasDecimals && /^(\d+)\.(\d{6})$/.exec(value.json())) || []
  if (whole === undefined) return { time: Number(value.number()), nanoseconds: 0 }
  return { time: Number(whole), nanoseconds: Number(decimals) }
}

export function writeOtlpTime(out: ByteBuffer, field: number, { time, nanoseconds }: OtlpTime): void {
  writeFixed64Product(out, field, time, NANOSECONDS_PER_MS, nanoseconds)
}

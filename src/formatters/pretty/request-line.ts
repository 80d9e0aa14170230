import { Byte, type ByteBuffer } from '../../base/bytes'
import { type Entry, Path } from '../../entry/entry'
import type { Value } from '../../json/json-value'
import { classOf, writeRequestField } from '../request-text'
import { type Paint, type Palette, paintText } from './palette'

const [VERB, PATH, STATUS, ELAPSED, IP, LENGTH] = 'verb path status elapsed ip length'
  .split(' ')
  .map((name) => new Path(name))

/** `GET /users 200 5.5ms 20.5kB ::1`, with a blank after it. */
export function writeRequestLine(entry: Entry, out: ByteBuffer, palette: Palette): void {
  const [status, elapsed, length, ip] = [entry.find(STATUS), entry.find(ELAPSED), entry.find(LENGTH), entry.find(IP)]
  writeWord(out, entry.find(VERB), palette.strong)
  writeWord(out, entry.find(PATH))
  writeWord(out, status, palette[classOf(status)])
  if (elapsed) writeWord(out, elapsed)
  if (length?.isNumber) {
    paintText(out, palette.faint, formatSize(Number(length.json())))
    out.push(Byte.Space)
  }
  if (ip) writeWord(out, ip, palette.faint)
}

function writeWord(out: ByteBuffer, value: Value | undefined, paint?: Paint): void {
  if (paint) out.append(paint.open)
  if (value && !value.isNull) writeRequestField(out, value)
  else out.push(Byte.Minus)
  if (paint) out.append(paint.close)
  out.push(Byte.Space)
}

function formatSize(bytes: number): string {
  if (bytes < 10_000) return `${bytes}B`
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)}kB` : `${(bytes / 1e6).toFixed(1)}MB`
}

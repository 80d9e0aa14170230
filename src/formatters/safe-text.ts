import { Byte, ByteBuffer, isDigit } from '../base/bytes'
import { ABSENT, type Entry } from '../entry/entry'
import type { Progname } from '../entry/progname'
import { FieldFlag, type Fields } from '../json/json-fields'
import { MOVES_TEXT, unicodeEscape } from '../json/json-text'
import type { Member, Value } from '../json/json-value'
import type { Key } from '../json/keys'

export const INDENT = ByteBuffer.of('  ')

/** The controls besides tab, newline, return and escape. */
const OTHERS = `\\x00-\\x08\\x0b\\x0c\\x0e-\\x1a\\x1c-\\x1f\\x7f-\\x9f${MOVES_TEXT}`
const HAS_CONTROL = new RegExp(`[\\n\\r\\x1b${OTHERS}]`)
const CONTROLS = new RegExp(`\\r(?!\\n)|[\\x1b${OTHERS}]`, 'g')
const CONTROLS_BUT_COLOURS = new RegExp(`\\x1b(?!\\[[\\d;:]*m)|[\\n\\r${OTHERS}]`, 'g')
const LONG_ESCAPES = new Map<number, ByteBuffer>([
  [Byte.LowerB, ByteBuffer.of('\\u0008')],
  [Byte.LowerF, ByteBuffer.of('\\u000c')],
  [Byte.LowerR, ByteBuffer.of('\\u000d')],
  [Byte.LowerU, ByteBuffer.of('\\u')],
])

export function escapeControls(text: string): string {
  return text.replace(CONTROLS, unicodeEscape)
}

export function writeText(out: ByteBuffer, text: string, indent = INDENT): void {
  if (!HAS_CONTROL.test(text)) {
    out.write(text)
    return
  }
  escapeControls(text)
    .split(/\r?\n/)
    .forEach((line, index) => {
      if (index > 0) breakLine(out, indent)
      out.write(line)
    })
}

/** Writes text from outside any record: a line that is no JSON, or a prefix. */
export function writeForeignText(out: ByteBuffer, text: string, keepsColours: boolean): void {
  out.write(text.replace(keepsColours ? CONTROLS_BUT_COLOURS : CONTROLS, unicodeEscape))
}

/** Writes what the user's code made of logged text, which may have colours in it. */
export function writeStyledText(out: ByteBuffer, text: string, indent: ByteBuffer): void {
  text.split(/\r?\n/).forEach((line, index) => {
    if (index > 0) breakLine(out, indent)
    writeForeignText(out, line, true)
  })
}

/** Writes a string's content as `writeText` would, without decoding it, and any other value as JSON. */
export function writeValueText(out: ByteBuffer, { source, start, end, isString }: Value, indent = INDENT): void {
  if (!isString) {
    out.copy(source, start, end)
    return
  }
  const { bytes } = source
  for (let at = start + 1; at < end - 1; ) {
    const backslash = source.indexOf(Byte.Backslash, at, end - 1)
    out.copy(source, at, backslash)
    if (backslash === end - 1) return
    const letter = bytes[backslash + 1]
    at = backslash + 2
    if (letter === Byte.LowerN) breakLine(out, indent)
    else if (letter === Byte.LowerT) out.push(Byte.Tab)
    else if (letter === Byte.Quote || letter === Byte.Backslash) out.push(letter)
    else if (!(letter === Byte.LowerR && bytes[at] === Byte.Backslash && bytes[at + 1] === Byte.LowerN)) {
      out.append(LONG_ESCAPES.get(letter) as ByteBuffer)
    }
  }
}

/** A progname from the record could close the brackets around it and forge a field, so brackets in it are escaped. */
export function writeProgname(out: ByteBuffer, entry: Entry, progname: Progname, brackets: RegExp): void {
  const index = progname.indexIn(entry)
  if (index === ABSENT) writeValueText(out, progname.fallback)
  else if (index !== entry.prognameAt) writeFieldText(out, entry.fields, index)
  else writeText(out, entry.fields.value(index).text().replace(brackets, unicodeEscape))
}

export function writeFieldText(out: ByteBuffer, fields: Fields, index: number, indent = INDENT): void {
  if (fields.flags(index) & FieldFlag.Escaped || !fields.isString(index))
    writeValueText(out, fields.value(index), indent)
  else out.copy(fields.source, fields.valueStart(index) + 1, fields.valueEnd(index) - 1)
}

/** Writes the key whose value starts at `valueStart`, in quotes only if it could be misread without. */
export function writeKey(out: ByteBuffer, key: Key, source: ByteBuffer, valueStart: number): void {
  if (key.needsQuotes) out.copy(source, valueStart - key.size, valueStart - 1)
  else if (key.isPlain) out.copy(source, valueStart - key.size + 1, valueStart - 2)
  else out.write(key.name)
}

export function writePairs(out: ByteBuffer, fields: Fields): void {
  for (let index = 0; index < fields.count; index++) {
    if (index > 0) out.push(Byte.Space)
    writePair(out, fields.keys[index], fields.source, fields.valueStart(index), fields.valueEnd(index))
  }
}

export function writeMembers(out: ByteBuffer, members: readonly Member[]): void {
  members.forEach(({ key, value }, index) => {
    if (index > 0) out.push(Byte.Space)
    writePair(out, key, value.source, value.start, value.end)
  })
}

function writePair(out: ByteBuffer, key: Key, source: ByteBuffer, start: number, end: number): void {
  writeKey(out, key, source, start)
  out.push(Byte.Equals)
  out.copy(source, start, end)
}

/** Starts a new line, dropping the current one's trailing blanks, or all of it if it is empty. */
export function breakLine(out: ByteBuffer, indent?: ByteBuffer): void {
  const visibleEnd = trim(out, 0, false)
  if (visibleEnd > 0 && out.bytes[visibleEnd - 1] !== Byte.Newline) out.push(Byte.Newline)
  if (indent) out.append(indent)
}

/** Ends the entry that began at `start` with one newline, or removes it if it shows nothing. */
export function endEntry(out: ByteBuffer, start: number): void {
  const last = out.length > start ? out.bytes[out.length - 1] : Byte.Space
  const mayNeedTrimming = last <= Byte.Space || last === Byte.LowerM
  if (mayNeedTrimming && trim(out, start, true) === start) out.length = start
  else out.push(Byte.Newline)
}

/** Drops the blanks and newlines at the end of the text that began at `start`. */
export function trimEnd(out: ByteBuffer, start: number): void {
  trim(out, start, true)
}

/** Drops trailing blanks, also from between colour codes, and returns where the visible text ends. */
function trim(out: ByteBuffer, floor: number, trimsNewlines: boolean): number {
  const { bytes, length } = out
  let end = length
  let blanks = 0
  while (end > floor) {
    const last = bytes[end - 1]
    if (last === Byte.Space || last === Byte.Tab || (trimsNewlines && last === Byte.Newline)) {
      end--
      blanks++
      continue
    }
    const code = last === Byte.LowerM ? startOfColourCode(bytes, end) : -1
    if (code < floor) break
    end = code
  }
  if (blanks > 0) {
    out.length = end
    for (let at = end; at < length; at++) {
      if (bytes[at] > Byte.Space || bytes[at] === Byte.Escape) bytes[out.length++] = bytes[at]
    }
  }
  return end
}

function startOfColourCode(bytes: Buffer, end: number): number {
  let at = end - 2
  while (at > 0 && (isDigit(bytes[at]) || bytes[at] === Byte.Semicolon)) at--
  return at > 0 && bytes[at] === Byte.OpenBracket && bytes[at - 1] === Byte.Escape ? at - 1 : -1
}

/** The first and the further characters of a string that a terminal shows without quotes. */
export const PLAIN_WORD = { first: /[A-Za-z/_]/, further: /[\w./:@+-]/ }

import { Byte, type ByteBuffer } from '../base/bytes'
import { findIn, Path } from '../entry/entry'
import type { Severity } from '../entry/levels'
import { freeName } from '../entry/payload'
import { dropCodes } from '../entry/prefix'
import { FieldFlag, type Fields } from '../json/json-fields'
import { type Edit, Rewriter, startOfMember, writeEdited } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import type { Member } from '../json/json-value'
import { type Key, keyNamed } from '../json/keys'
import { type Formatter, type FormatterSettings, wrapping } from './formatter'

/** The key for the text that stood before a record on its line, such as `web-1 | `. */
export const PREFIX = keyNamed('prefix')

export function prefixAsJson(prefix: string): string {
  return toJson(dropCodes(prefix, false))
}

export function writePrefix(out: ByteBuffer, prefix: string): void {
  if (prefix !== '') out.write(`,"${PREFIX.name}":${prefixAsJson(prefix)}`)
}

/** Writes one or more members as a JSON object. */
export function writeObject(out: ByteBuffer, members: readonly Member[]): void {
  members.forEach(({ key, value }, index) => {
    out.push(index === 0 ? Byte.OpenBrace : Byte.Comma)
    out.copy(value.source, value.start - key.size, value.end)
  })
  out.push(Byte.CloseBrace)
}

export function levelAsJson(severity: Severity, format: FormatterSettings['levelFormat']): string {
  const { value, name, label, isRewritten } = severity
  return toJson(format === 'number' ? value : format === 'label' && !isRewritten ? name : label)
}

/** The edits that give keys new names. A field that already has such a name makes way, as `payload_<name>`. */
function renameEdits(fields: Fields, renames: readonly { from: Path; to: Key }[]): Edit[] {
  const edits: Edit[] = []
  const makingWay: Edit[] = []
  for (const { from, to } of renames) {
    const value = findIn(fields, from)
    if (value === undefined || fields.source.bytes[value.start - 1] !== Byte.Colon) continue
    edits.push({ start: startOfMember(value), end: value.start - 1, json: toJson(to.name) })
    const other = fields.indexOf(from.key) >= 0 ? fields.indexOf(to) : -1
    if (other < 0 || fields.flags(other) & FieldFlag.Lifted) continue
    const end = fields.valueStart(other) - 1
    makingWay.push({ start: end + 1 - to.size, end, json: toJson(freeName(to.name, fields)) })
  }
  // Of two edits to one key the first wins, so a key that is itself renamed need not make way.
  return [...edits, ...makingWay]
}

/** Passes each JSON line of `base` through `reshape`, which appends to `out`. */
export function reshaping(base: Formatter, reshape: (fields: Fields, out: ByteBuffer) => void): Formatter {
  const rewriter = new Rewriter()
  return wrapping(base, (entry, out) => {
    const line = rewriter.begin()
    base.write(entry, line)
    if (line.length === 0) return
    // The newline is no part of the record.
    line.length--
    reshape(rewriter.finish(), out)
    out.push(Byte.Newline)
  })
}

/** `passesText` says that `base` writes a line of plain text as it is, which has no keys to rename. */
export function renaming(base: Formatter, rename: FormatterSettings['rename'], passesText = false): Formatter {
  if (rename === undefined) return base
  const renames = Object.entries(rename).map(([from, to]) => ({ from: new Path(from), to: keyNamed(to) }))
  const renamed = reshaping(base, (fields, out) => writeEdited(out, fields, renameEdits(fields, renames)))
  if (!passesText) return renamed
  return wrapping(base, (entry, out) => (entry.text === undefined ? renamed : base).write(entry, out))
}

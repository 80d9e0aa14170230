import { Byte, ByteBuffer } from '../base/bytes'
import { TimeWriter } from '../base/time-writer'
import { ABSENT, type Entry, NO_META } from '../entry/entry'
import { freeName } from '../entry/payload'
import { FieldFlag, type Fields } from '../json/json-fields'
import { type Edit, removalOf, writeEdited } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import type { Value } from '../json/json-value'
import { KeyPath } from '../json/keys'
import { isoTimeStyle, writeTime } from './display'
import { asLogged, type Formatter, type FormatterSettings } from './formatter'
import { levelAsJson, PREFIX, prefixAsJson, renaming } from './json-output'
import { findRepeatedKeys } from './repeated-keys'

export function create(settings: FormatterSettings): Formatter {
  return renaming(new PinoFormatter(settings), settings.rename, settings.reader !== 'server')
}

/** Pino's line as it came, but for what the options change. */
class PinoFormatter implements Formatter {
  readonly accepts = asLogged
  private readonly ignored: KeyPath[]
  private readonly time: TimeWriter | undefined
  private readonly scratch = new ByteBuffer()
  private readonly mayEdit: boolean

  constructor(private readonly settings: FormatterSettings) {
    const { ignore = [], timeFormat, levelFormat } = settings
    this.ignored = ignore.map((path) => new KeyPath(path))
    if (timeFormat !== undefined) this.time = new TimeWriter(isoTimeStyle(settings, '%T.%L'))
    this.mayEdit = this.ignored.length > 0 || (timeFormat ?? levelFormat) !== undefined
  }

  write(entry: Entry, out: ByteBuffer): void {
    const { line, text, meta } = entry
    const { reader, rename } = this.settings
    const isParsed = reader !== undefined
    if (isParsed && text?.trim() === '') return
    const mayEdit = this.mayEdit || meta !== NO_META || entry.severity.isRewritten || this.mayHaveToRename(entry)
    const edits = text === undefined && mayEdit ? this.editsFor(entry) : undefined
    // A transport, a server and `rename` parse our output, so they get compact JSON rather than the line as it came.
    if (line && !edits?.length && !isParsed && (text !== undefined || !rename)) {
      out.copy(line.source, line.start, line.end)
      return
    }
    if (text === undefined) writeEdited(out, entry.fields, edits ?? [])
    // A server may refuse a whole batch for one line that is no JSON.
    else if (reader === 'server') out.write(toJson({ [this.settings.parser.keys.message.name]: meta.prefix + text }))
    else out.write(meta.prefix + text)
    out.push(Byte.Newline)
  }

  /** Only a server needs each key once. A file gets the line as Pino wrote it. */
  private mayHaveToRename(entry: Entry): boolean {
    return entry.mayRepeatKeys && this.settings.reader === 'server'
  }

  private editsFor(entry: Entry): Edit[] {
    const { fields, levelAt, timeAt, severity } = entry
    const { prefix, timeText } = entry.meta
    const { levelFormat, parser } = this.settings
    const repeated = this.mayHaveToRename(entry) ? findRepeatedKeys(entry, parser.keys.message) : undefined
    const edits = removalOf(this.ignoredIn(fields).concat(repeated?.removed ?? []))
    edits.push(...(repeated?.renames ?? []))
    const replace = (index: number, json: string) =>
      index !== ABSENT && edits.push({ start: fields.valueStart(index), end: fields.valueEnd(index), json })
    if (levelFormat || severity.isRewritten) replace(levelAt, levelAsJson(severity, levelFormat))
    if (timeText !== undefined) {
      replace(timeAt, toJson(timeText))
    } else if (this.time) {
      this.scratch.clear()
      writeTime(this.scratch, entry, this.time)
      replace(timeAt, toJson(this.scratch.text()))
    }
    if (prefix !== '') {
      const key = fields.indexOf(PREFIX) === ABSENT ? PREFIX.name : freeName(PREFIX.name, fields)
      const isEmpty = edits.some(
        ({ start, end, json }) => json === '' && start === fields.start + 1 && end === fields.end - 1,
      )
      const json = `${isEmpty ? '' : ','}"${key}":${prefixAsJson(prefix)}`
      edits.push({ start: fields.end - 1, end: fields.end - 1, json })
    }
    return edits
  }

  private ignoredIn(fields: Fields): Value[] {
    const found: Value[] = []
    for (const path of this.ignored) {
      for (let index = 0; index < fields.count; index++) {
        const rest = fields.flags(index) & FieldFlag.Alias ? -1 : path.after(fields.keys[index].name, 0)
        if (rest >= 0) fields.value(index).collect(path, rest, found)
      }
    }
    return found
  }
}

import { Byte, ByteBuffer } from '../base/bytes'
import type { Entry } from '../entry/entry'
import type { Exception } from '../entry/exception'
import { TEMPLATES } from '../template/built-in'
import type { Formatter, FormatterSettings } from './formatter'
import { Template } from './template'
import { breakLine, endEntry, escapeControls, INDENT, writeForeignText, writeMembers, writeText } from './text'

/** What the text formatters share: lines that are no records pass through, and a prefix stays in front. */
export abstract class TextFormatter implements Formatter {
  abstract readonly names: readonly string[]
  abstract readonly joinsRequests: boolean
  private readonly keepsColours: boolean

  constructor(settings: FormatterSettings) {
    this.keepsColours = settings.colour && settings.trustsForeignColours
  }

  write(entry: Entry, out: ByteBuffer): void {
    const start = out.length
    if (entry.text !== undefined) {
      writeForeignText(out, entry.text, this.keepsColours)
      out.push(Byte.Newline)
      return
    }
    if (entry.prefix !== '') writeForeignText(out, entry.prefix, this.keepsColours)
    this.writeRecord(entry, out)
    endEntry(out, start)
  }

  protected abstract writeRecord(entry: Entry, out: ByteBuffer): void
}

export class StringFormatter extends TextFormatter {
  readonly names: readonly string[]
  readonly joinsRequests = false
  private readonly template: Template

  constructor(settings: FormatterSettings) {
    super(settings)
    this.template = new Template(settings.template ?? TEMPLATES.default, settings)
    this.names = this.template.names
  }

  protected writeRecord(entry: Entry, out: ByteBuffer): void {
    const start = out.length
    this.template.write(entry, out)
    if (entry.exception) appendException(out, entry.exception, start)
  }
}

/** Writes an exception under the text that began at `start`, or in its place if that text is empty. */
export function appendException(out: ByteBuffer, exception: Exception, start: number): void {
  endEntry(out, start)
  if (out.length > start) out.append(INDENT)
  writeException(out, exception, INDENT)
}

function writeException(out: ByteBuffer, exception: Exception, indent: ByteBuffer): void {
  const { message, type, backtrace } = exception
  const { fields, cause, errors } = exception.unpack()
  writeText(out, message === '' ? `(${type}) ` : `${message} (${type}) `, indent)
  writeMembers(out, fields)
  if (backtrace.length > 0) {
    breakLine(out, indent)
    out.write(escapeControls(backtrace.join(`\n${indent.text()}`)))
  }
  errors.forEach((error, index) => {
    breakLine(out, indent)
    out.write(`[${index + 1}] `)
    writeException(out, error, ByteBuffer.of(`${indent.text()}    `))
  })
  if (cause) {
    breakLine(out, indent)
    out.write('caused by: ')
    writeException(out, cause, indent)
  }
}

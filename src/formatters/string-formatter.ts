import { Byte, ByteBuffer } from '../base/bytes'
import { type Entry, ROUTE } from '../entry/entry'
import type { Exception } from '../entry/exception'
import { dropCodes } from '../entry/prefix'
import type { EntryTest, Needs } from '../entry/stage'
import { LINE_FIELDS, namesAny } from '../requests/request-fields'
import { asLogged, type Formatter, type FormatterSettings, onceARequest } from './formatter'
import { breakLine, endEntry, escapeControls, INDENT, writeForeignText, writeMembers, writeText } from './safe-text'
import { TEMPLATES } from './template/built-in-templates'
import { Template } from './template/template'

/** What the text formatters share: lines that are no records pass through, and a prefix stays in front. */
export abstract class TextFormatter implements Formatter {
  abstract readonly accepts: EntryTest
  private readonly keepsColours: boolean

  constructor(settings: FormatterSettings) {
    this.keepsColours = settings.colour && settings.keepsInputColours === true
  }

  write(entry: Entry, out: ByteBuffer): void {
    const start = out.length
    const { text } = entry
    const { prefix } = entry.meta
    if (prefix !== '') writeForeignText(out, dropCodes(prefix, this.keepsColours), this.keepsColours)
    if (text === undefined) {
      this.writeRecord(entry, out)
      endEntry(out, start)
    } else {
      writeForeignText(out, text, this.keepsColours)
      out.push(Byte.Newline)
    }
  }

  protected abstract writeRecord(entry: Entry, out: ByteBuffer): void
}

export class StringFormatter extends TextFormatter {
  readonly needs: Needs
  readonly accepts: EntryTest
  private readonly template: Template

  constructor(settings: FormatterSettings) {
    super(settings)
    this.template = new Template(settings.template ?? TEMPLATES.default, settings)
    const { names, showsMessage } = this.template
    this.needs = settings.parser.requests.needsToRead(names)
    // Such a template is an access log, in which Fastify's first record would be a second line.
    this.accepts = !showsMessage && namesAny(names, [...LINE_FIELDS, ROUTE.name]) ? onceARequest : asLogged
  }

  protected writeRecord(entry: Entry, out: ByteBuffer): void {
    writeWithException(this.template, entry, out)
  }
}

/** Writes the template, and then the parts of the exception that the template has not shown. */
export function writeWithException(template: Template, entry: Entry, out: ByteBuffer): void {
  const start = out.length
  const { exception } = entry
  template.write(entry, out)
  if (exception === undefined || template.prints(entry, exception.places.whole)) return
  const showsStack = template.prints(entry, exception.places.stack)
  if (showsStack && exception.details.length === 0 && exception.stack.includes(exception.message)) return
  endEntry(out, start)
  if (out.length > start) out.append(INDENT)
  writeException(out, exception, INDENT, showsStack ? [] : exception.backtrace)
}

function writeException(
  out: ByteBuffer,
  exception: Exception,
  indent: ByteBuffer,
  backtrace = exception.backtrace,
): void {
  const { message, type } = exception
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

import type { ByteBuffer } from '../../base/bytes'
import type { Exception } from '../../entry/exception'
import type { Severity } from '../../entry/levels'
import type { Member } from '../../json/json-value'
import { breakLine, escapeControls, writeText } from '../safe-text'
import { indentAt, indentTextAt, type Layout } from './layout'
import { type Paint, type Palette, painted, paintText, styleOf } from './palette'

export const CAUSE = 'caused by: '
const LIBRARY_FRAME = /node_modules|[( ]node:|\((?:<anonymous>|native|index \d+)\)$/

/** Node's own code counts as a library here. */
export const isLibraryFrame = (line: string): boolean => LIBRARY_FRAME.test(line)

export type ExceptionParts = ReturnType<Exception['unpack']>

/** Writes all of an error, with its stack as it was logged. */
export class ExceptionWriter {
  private readonly faint = styleOf(this.palette.faint)
  private readonly error = styleOf(this.palette.error)

  constructor(
    protected readonly palette: Palette,
    private readonly layout: Layout,
    protected readonly columns: () => number,
  ) {}

  /** Is called before each entry that has an error. */
  begin(_severity: Severity): void {}

  write(out: ByteBuffer, exception: Exception, depth = 1, lead = ''): void {
    breakLine(out, indentAt(depth))
    if (lead !== '') paintText(out, this.palette.faint, lead)
    this.writeTitle(out, exception, depth)
    this.writeRest(out, exception, depth, lead !== '')
  }

  /** `TypeError: its text`. */
  writeTitle(out: ByteBuffer, exception: Exception, depth = 1): void {
    paintText(out, this.paintOfType, exception.type)
    const text = this.textOf(exception)
    if (text !== '') writeText(out, `: ${text}`, indentAt(depth + 1))
  }

  /** Its fields, from the current line on, then its frames, members and cause. */
  writeRest(out: ByteBuffer, exception: Exception, depth = 1, isNested = false): void {
    const { fields, cause, errors } = this.partsOf(exception)
    this.writeFields(out, fields, depth)
    this.writeFrames(out, exception, depth, isNested)
    for (const [index, error] of errors.entries()) this.write(out, error, depth + 1, `[${index + 1}] `)
    if (cause) this.write(out, cause, depth, CAUSE)
  }

  protected get paintOfType(): Paint {
    return this.palette.error
  }

  protected textOf({ message }: Exception): string {
    return message
  }

  protected partsOf(exception: Exception): ExceptionParts {
    return exception.unpack()
  }

  protected writeFrames(out: ByteBuffer, { backtrace }: Exception, depth: number, _isNested: boolean): void {
    const hasColour = this.faint.open !== ''
    const lines = backtrace.map((line) => this.frameText(line, hasColour && isLibraryFrame(line), depth))
    this.writeLines(out, lines)
  }

  /** The lines are written as one text, which is encoded in one call. */
  protected writeLines(out: ByteBuffer, lines: readonly string[]): void {
    if (lines.length === 0) return
    breakLine(out)
    out.write(lines.join('\n'))
  }

  /** A line of a stack, with its indent. */
  protected frameText(logged: string, isFaint: boolean, depth: number): string {
    const { faint, error } = this
    const line = escapeControls(logged)
    // Pino's own serializer leaves causes in the stack.
    if (!line.startsWith(CAUSE)) return indentTextAt(depth + 1) + (isFaint ? painted(faint, line) : line)
    const [type] = line.slice(CAUSE.length).split(':', 1)
    return indentTextAt(depth) + painted(faint, CAUSE) + painted(error, type) + line.slice(CAUSE.length + type.length)
  }

  private writeFields(out: ByteBuffer, fields: readonly Member[], depth: number): void {
    if (fields.length > 0) this.layout.begin(out, this.columns(), depth + 1)
    for (const { key, value } of fields) this.layout.addPair(key, value)
  }
}

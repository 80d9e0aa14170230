import type { ByteBuffer } from '../../base/bytes'
import type { Exception } from '../../entry/exception'
import { breakLine, writeText } from '../safe-text'
import { indentAt, type Layout } from './layout'
import { type Palette, paintText } from './palette'

const LIBRARY_FRAME = /node_modules|[( ]node:|\((?:<anonymous>|native|index \d+)\)$/
const CAUSE = 'caused by: '

export class ExceptionWriter {
  constructor(
    private readonly palette: Palette,
    private readonly layout: Layout,
    private readonly columns: () => number,
  ) {}

  write(out: ByteBuffer, exception: Exception, depth = 1, lead = ''): void {
    breakLine(out, indentAt(depth))
    if (lead !== '') paintText(out, this.palette.faint, lead)
    this.writeTitle(out, exception, depth)
    this.writeRest(out, exception, depth)
  }

  /** `TypeError: its text`. */
  writeTitle(out: ByteBuffer, { type, message }: Exception, depth = 1): void {
    paintText(out, this.palette.error, type)
    if (message !== '') writeText(out, `: ${message}`, indentAt(depth + 1))
  }

  /** Its fields, from the current line on, then its frames, members and cause. */
  writeRest(out: ByteBuffer, exception: Exception, depth = 1): void {
    const { fields, cause, errors } = exception.unpack()
    if (fields.length > 0) this.layout.begin(out, this.columns(), depth + 1)
    for (const { key, value } of fields) this.layout.addPair(key, value)
    for (const line of exception.backtrace) this.writeFrame(out, line, depth)
    for (const [index, error] of errors.entries()) this.write(out, error, depth + 1, `[${index + 1}] `)
    if (cause) this.write(out, cause, depth, CAUSE)
  }

  private writeFrame(out: ByteBuffer, line: string, depth: number): void {
    const { faint, error } = this.palette
    // Pino's own serializer leaves causes in the stack.
    const isCause = line.startsWith(CAUSE)
    breakLine(out, indentAt(isCause ? depth : depth + 1))
    if (isCause) {
      const [type] = line.slice(CAUSE.length).split(':', 1)
      paintText(out, faint, CAUSE)
      paintText(out, error, type)
      writeText(out, line.slice(CAUSE.length + type.length))
    } else if (LIBRARY_FRAME.test(line)) {
      paintText(out, faint, line)
    } else {
      writeText(out, line)
    }
  }
}

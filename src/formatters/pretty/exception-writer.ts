import type { ByteBuffer } from '../../base/bytes'
import type { Exception } from '../../entry/exception'
import type { FormatterSettings } from '../formatter'
import { breakLine, writeText } from '../safe-text'
import { indentAt, type Layout } from './layout'
import { type Palette, paintText } from './palette'
import { type Frame, fitFrame, foldFrames, frameOf, relativePaths } from './stack-frames'

const CAUSE = 'caused by: '

export class ExceptionWriter {
  private readonly shorten = this.settings.isTerminal ? relativePaths() : undefined

  constructor(
    private readonly palette: Palette,
    private readonly layout: Layout,
    private readonly settings: FormatterSettings,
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
    const text = this.settings.isTerminal ? message.trimEnd() : message
    if (text !== '') writeText(out, `: ${text}`, indentAt(depth + 1))
  }

  /** Its fields, from the current line on, then its frames, members and cause. */
  writeRest(out: ByteBuffer, exception: Exception, depth = 1): void {
    const { fields, cause, errors } = exception.unpack()
    if (fields.length > 0) this.layout.begin(out, this.settings.columns(), depth + 1)
    for (const { key, value } of fields) this.layout.addPair(key, value)
    for (const frame of this.framesOf(exception, depth)) this.writeFrame(out, frame, depth)
    for (const [index, error] of errors.entries()) this.write(out, error, depth + 1, `[${index + 1}] `)
    if (cause) this.write(out, cause, depth, CAUSE)
  }

  /** Saved output keeps the stack as it was logged. */
  private framesOf({ backtrace }: Exception, depth: number): Frame[] {
    const { shorten, settings } = this
    if (shorten === undefined) return backtrace.map(frameOf)
    const room = settings.columns() - indentAt(depth + 1).length
    const frames = backtrace.map((line) => frameOf(shorten(line)))
    return settings.fullStack ? frames : foldFrames(frames).map((frame) => fitFrame(frame, room))
  }

  private writeFrame(out: ByteBuffer, { text: line, isLibrary }: Frame, depth: number): void {
    const { faint, error } = this.palette
    // Pino's own serializer leaves causes in the stack.
    const isCause = line.startsWith(CAUSE)
    breakLine(out, indentAt(isCause ? depth : depth + 1))
    if (isCause) {
      const [type] = line.slice(CAUSE.length).split(':', 1)
      paintText(out, faint, CAUSE)
      paintText(out, error, type)
      writeText(out, line.slice(CAUSE.length + type.length))
    } else if (isLibrary) {
      paintText(out, faint, line)
    } else {
      writeText(out, line)
    }
  }
}

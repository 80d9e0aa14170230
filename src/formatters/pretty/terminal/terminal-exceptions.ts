import type { ByteBuffer } from '../../../base/bytes'
import type { Exception } from '../../../entry/exception'
import type { Severity } from '../../../entry/levels'
import { load } from '../../../features'
import type { FormatterSettings } from '../../formatter'
import { CAUSE, type ExceptionParts, ExceptionWriter } from '../exception-writer'
import { indentAt, type Layout } from '../layout'
import type { Paint, Palette } from '../palette'
import type { CodeFrames } from './code-frame'
import { type Frame, firstAppFrame, fitFrame, foldFrames, frameReader } from './stack-frames'

/** Writes as much of an error as its level is worth: one line below warn, and the line of code that threw from error up. */
export class TerminalExceptions extends ExceptionWriter {
  private readonly readFrame = frameReader()
  private readonly warnLevel = this.settings.parser.levels.threshold('warn')
  private readonly errorLevel = this.settings.parser.levels.threshold('error')
  private codeFrames: CodeFrames | undefined
  // These two are about the entry being written.
  private isShort = false
  private isCodeFrameDue = false

  constructor(
    palette: Palette,
    layout: Layout,
    columns: () => number,
    private readonly settings: FormatterSettings,
  ) {
    super(palette, layout, columns)
  }

  /** A stored log may be about any code, so only a running logger shows its source. */
  override begin({ rank }: Severity): void {
    const { fullStack, codeFrame = true, parser } = this.settings
    this.isShort = !fullStack && rank < this.warnLevel.rank
    this.isCodeFrameDue = codeFrame && parser.isLive && rank >= this.errorLevel.rank
  }

  /** Red is kept for trouble, and an error below warn is routine. */
  protected override get paintOfType(): Paint {
    return this.isShort ? this.palette.strong : this.palette.error
  }

  /** A short error's text has its causes' texts after it. In any other, those have lines of their own. */
  protected override textOf(exception: Exception): string {
    const message = exception.message.trimEnd()
    if (this.settings.fullStack) return message
    if (!this.isShort) return withoutCauses(message, exception.backtrace)
    const { cause } = exception.unpack()
    const causeText = cause ? this.textOf(cause) : ''
    return message.includes(causeText) ? message : `${message}: ${causeText}`
  }

  protected override partsOf(exception: Exception): ExceptionParts {
    const parts = exception.unpack()
    if (this.settings.fullStack) return parts
    if (this.isShort)
      return { fields: parts.fields.filter(({ key }) => key.name === 'code'), cause: undefined, errors: [] }
    const fields = parts.fields.filter(({ key, value }) => key.name !== 'name' || value.text() !== exception.type)
    return { ...parts, fields }
  }

  protected override writeFrames(out: ByteBuffer, { backtrace }: Exception, depth: number, isNested: boolean): void {
    const frames = this.shownOf(backtrace.map(this.readFrame), depth, isNested)
    const lines = frames.map(({ text, owner }) => this.frameText(text, owner === 'library' || owner === 'node', depth))
    const thrownAt = this.isCodeFrameDue ? frames.findIndex(({ owner }) => owner === 'app') : -1
    this.writeLines(out, lines.slice(0, thrownAt + 1))
    if (thrownAt >= 0) this.writeCodeFrame(out, frames[thrownAt], depth + 1)
    this.writeLines(out, lines.slice(thrownAt + 1))
  }

  private shownOf(frames: Frame[], depth: number, isNested: boolean): Frame[] {
    if (this.settings.fullStack) return frames
    if (this.isShort) return [firstAppFrame(frames) ?? []].flat()
    const shown = foldFrames(frames)
    // If Node's frames are all that an error has, the first is the only sign of where it came from.
    const needsFirst = !isNested && frames[0]?.owner === 'node' && shown[0]?.owner === undefined
    return needsFirst ? [fitFrame(frames[0], this.columns() - indentAt(depth + 1).length), ...shown] : shown
  }

  private writeCodeFrame(out: ByteBuffer, { logged }: Frame, depth: number): void {
    this.isCodeFrameDue = false
    try {
      this.codeFrames ??= new (load('codeFrame').CodeFrames)(this.palette, this.settings)
    } catch {
      // A deploy may have removed our files, and the error itself matters more than its source.
      return
    }
    this.codeFrames.write(out, logged, indentAt(depth), this.columns())
  }
}

/** Pino's serializer appends each cause's text to the error's own, and also puts the causes in the stack. */
function withoutCauses(message: string, backtrace: readonly string[]): string {
  let text = message
  for (const line of backtrace.filter((each) => each.startsWith(CAUSE)).reverse()) {
    const colon = line.indexOf(': ', CAUSE.length)
    if (colon < 0 || !text.endsWith(line.slice(colon))) break
    text = text.slice(0, colon - line.length)
  }
  return text
}

import { Byte, type ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry } from '../../entry/entry'
import type { Exception } from '../../entry/exception'
import type { FormatterSettings } from '../formatter'
import { writeFieldText, writeStyledText } from '../safe-text'
import { Template } from '../template/template'
import { widthOf } from '../text-width'
import { indentAt } from './layout'
import type { Look } from './look'
import type { Paint } from './palette'
import { callHook } from './prettifiers'

/** Writes what follows an entry's heading: its message, or what `headline` or `messageFormat` makes of it. */
export class Headline {
  /** The keys and paths that it prints in place of the payload. */
  readonly printed: readonly string[]
  /** The names that it reads. */
  readonly names: readonly string[]
  /** Whether the last headline was the title of its entry's error. */
  hasWrittenTitle = false
  private readonly template: Template | undefined
  private readonly info = this.settings.parser.levels.threshold('info')
  // These two are about the entry being written.
  private exception: Exception | undefined
  private isRequest = false

  constructor(
    private readonly settings: FormatterSettings,
    private readonly look: Look,
    private readonly columns: () => number,
  ) {
    const { headline } = settings
    if (typeof headline === 'object')
      this.template = new Template(headline, settings, { writeMessage: this.writeMessage })
    // `messageFormat` leaves its keys in the payload, as it does in pino-pretty.
    const isMessageFormat = typeof headline === 'object' && headline.some((node) => 'isKey' in node)
    this.printed = isMessageFormat ? [] : (this.template?.printed ?? [])
    this.names = this.template?.names ?? []
  }

  /** The text ends in a blank, unless it is empty. `exception` is the entry's error, as far as it shows. */
  write(entry: Entry, out: ByteBuffer, exception: Exception | undefined, isRequest: boolean): void {
    const { settings } = this
    const { open, close } = this.paintOf(entry)
    const start = out.length
    this.exception = exception
    this.isRequest = isRequest
    this.hasWrittenTitle = false
    out.append(open)
    const textStart = out.length
    if (this.template) {
      this.template.write(entry, out)
      // An `<if>` that fails at the start of the headline leaves a leading blank, which is removed.
      if (out.length > textStart && out.bytes[textStart] === Byte.Space) {
        out.bytes.copyWithin(textStart, textStart + 1, out.length)
        out.length--
      }
    } else if (typeof settings.headline === 'function') {
      const key = entry.loggedMessageAt === ABSENT ? 'msg' : entry.fields.keys[entry.loggedMessageAt].name
      writeStyledText(out, callHook(settings.headline, undefined, entry, key, settings) ?? '', indentAt(1))
    } else {
      this.writeMessage(entry, out)
    }
    if (out.length === textStart) {
      out.length = start
      return
    }
    out.append(close)
    if (out.bytes[out.length - 1] !== Byte.Space) out.push(Byte.Space)
  }

  /** On a terminal, a message from info up stands out. An error's title and a user's headline have their own styles. */
  private paintOf({ severity, messageAt }: Entry): Paint {
    const { isTerminal, headline, customStyles } = this.settings
    const { message, strong } = this.look.palette
    if (!isTerminal || headline !== undefined || customStyles?.message !== undefined) return message
    return messageAt !== ABSENT && severity.rank >= this.info.rank ? strong : message
  }

  /** A request's line stands for its message. With no message, the error's text does. */
  private readonly writeMessage = (entry: Entry, out: ByteBuffer): void => {
    if (this.isRequest) return
    if (entry.messageAt !== ABSENT) {
      writeFieldText(out, entry.fields, entry.messageAt, indentAt(1))
    } else if (this.exception) {
      const start = out.length
      this.look.exceptions.writeTitle(out, this.exception)
      this.hasWrittenTitle = !this.readsBetterBelow(entry, out, start)
      if (!this.hasWrittenTitle) out.length = start
    } else if (entry.copiedMessageAt !== ABSENT) {
      writeFieldText(out, entry.fields, entry.copiedMessageAt, indentAt(1))
    }
  }

  /** Whether a terminal would break the title from `start` on, which would fit on the next line. A group wraps it itself. */
  private readsBetterBelow({ group }: Entry, out: ByteBuffer, start: number): boolean {
    if (!this.settings.isTerminal || this.template !== undefined || group) return false
    const columns = this.columns()
    const widthFrom = (at: number) => widthOf(out, at, out.length, columns)
    return widthFrom(out.lastIndexOf(Byte.Newline) + 1) > columns && widthFrom(start) + indentAt(1).length <= columns
  }
}

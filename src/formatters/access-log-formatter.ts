import { Byte, ByteBuffer } from '../base/bytes'
import { TimeWriter } from '../base/time-writer'
import { type Entry, Path } from '../entry/entry'
import type { Needs } from '../entry/stage'
import { insideQuotes } from '../json/json-text'
import type { Value } from '../json/json-value'
import { localTimeStyle, writeTime } from './display'
import type { Formatter, FormatterSettings } from './formatter'
import { classOf, STATUS_STYLES } from './request-text'
import { closeCodes, openCodes, parseStyle } from './terminal-styles'

const TOKEN = /%\{(\w+)\}/
/** A blank in one of these would move the fields after it. Apache leaves those in a user's name. */
const WORDS = ['ip', 'status', 'length']

export const create = (settings: FormatterSettings): Formatter => new AccessLogFormatter(settings)

/** Apache's access log: requests only, one line each, `-` for what is missing, and quotes and controls escaped. */
class AccessLogFormatter implements Formatter {
  readonly needs: Needs
  readonly accepts = (entry: Entry) => entry.endsRequest
  private readonly fields: { lead: ByteBuffer; path: Path; isWord: boolean }[]
  private readonly ending: ByteBuffer
  private readonly time: TimeWriter

  constructor(private readonly settings: FormatterSettings) {
    const pieces = `${settings.template}\n`.split(TOKEN)
    const names = pieces.filter((_, index) => index % 2 === 1)
    this.needs = { fields: names, requests: true }
    this.fields = names.map((name, index) => ({
      lead: ByteBuffer.of(pieces[index * 2]),
      path: new Path(name),
      isWord: WORDS.includes(name),
    }))
    this.ending = ByteBuffer.of(pieces[pieces.length - 1])
    this.time = new TimeWriter(localTimeStyle(settings, '%d/%b/%Y:%H:%M:%S %z'))
  }

  write(entry: Entry, out: ByteBuffer): void {
    // The notice that `hold` makes is no request, and has not been through `accepts`.
    if (entry.request === undefined) return
    for (const { lead, path, isWord } of this.fields) {
      out.append(lead)
      if (path.name === 'time' && entry.meta.timeText !== undefined) out.write(insideQuotes(entry.meta.timeText))
      else if (path.name === 'time' && entry.hasTime) writeTime(out, entry, this.time)
      else if (path.name === 'status' && this.settings.colour) writeStatus(out, entry.find(path))
      else writeField(out, entry.find(path), isWord)
    }
    out.append(this.ending)
  }
}

function writeStatus(out: ByteBuffer, status: Value | undefined): void {
  const style = (status && parseStyle(STATUS_STYLES[classOf(status)])) ?? []
  out.write(openCodes(style))
  writeField(out, status, true)
  out.write(closeCodes(style))
}

function writeField(out: ByteBuffer, value: Value | undefined, isWord: boolean): void {
  if (value?.isNumber) {
    out.copy(value.source, value.start, value.end)
  } else if (!value?.isString || value.isEmpty) {
    out.push(Byte.Minus)
  } else if (isWord && value.source.indexOf(Byte.Space, value.start, value.end) < value.end) {
    out.write(value.json().slice(1, -1).replaceAll(' ', '\\x20'))
  } else {
    out.copy(value.source, value.start + 1, value.end - 1)
  }
}

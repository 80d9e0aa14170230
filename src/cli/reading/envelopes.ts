/** The records in which other programs wrap a program's output. */

import { Byte, ByteBuffer, isDigit } from '../../base/bytes'
import type { Warn } from '../../base/warnings'
import { LEVEL } from '../../entry/pino-keys'
import { LineBuffer, type LineListener } from '../../input/line-buffer'
import type { Fields } from '../../json/json-fields'
import { Rewriter } from '../../json/json-rewriter'
import type { Value } from '../../json/json-value'
import { type Key, keyNamed } from '../../json/keys'
import type { BorrowedTimes } from './borrowed-times'
import { linesOfOtlpBatch } from './otlp-batch'
import { isJson } from './text-pairs'

interface Envelope {
  readonly text: Key
  readonly time: Key
  /** The other keys that such a record always has. */
  readonly marks: readonly Key[]
  /** The most keys that such a record has. It guards envelopes whose keys are common words. */
  readonly maxKeys?: number
  /** For a format that cuts long lines: whether more pieces follow. `earlier` holds the pieces so far. */
  readonly isPartial?: (fields: Fields, text: ByteBuffer, earlier: LineBuffer | undefined) => boolean
  /** The keys that say whose line it is. */
  readonly origin?: readonly Key[]
}

const keys = (names: string) => names.split(' ').map(keyNamed)
const [LOG, MESSAGE, JOURNAL_MESSAGE, INSIGHTS_MESSAGE] = keys('log message MESSAGE @message')
const [TIME, TIMESTAMP, JOURNAL_TIME, INSIGHTS_TIME] = keys('time timestamp __REALTIME_TIMESTAMP @timestamp')
const [LINE_BREAK, PARTIAL] = keys('_LINE_BREAK CONTAINER_PARTIAL_MESSAGE')
/** CloudWatch's answers, and its subscriptions, list their events under one of these. */
const EVENT_LISTS = keys('events logEvents')
const OTLP_BATCH = keyNamed('resourceLogs')
const LISTED_EVENT: Envelope = { text: MESSAGE, time: TIMESTAMP, marks: [TIMESTAMP] }

const ENVELOPES: readonly Envelope[] = Object.values({
  Docker: {
    text: LOG,
    time: TIME,
    marks: keys('stream time'),
    maxKeys: 4,
    origin: keys('stream'),
    isPartial: (_, text) => !endsLine(text),
  },
  journald: {
    text: JOURNAL_MESSAGE,
    time: JOURNAL_TIME,
    marks: [JOURNAL_TIME],
    // All of Docker's containers log under the daemon's process.
    origin: keys('_PID _STREAM_ID CONTAINER_ID CONTAINER_PARTIAL_ID'),
    isPartial: (fields) => fields.get(LINE_BREAK)?.text() === 'line-max' || fields.get(PARTIAL)?.text() === 'true',
  },
  PM2: {
    text: MESSAGE,
    time: TIMESTAMP,
    marks: keys('type process_id app_name'),
    origin: keys('type process_id app_name'),
    isPartial: (_, text, earlier) => endsInsideRecord(text, earlier),
  },
  CloudWatch: { text: MESSAGE, time: TIMESTAMP, marks: keys('timestamp ingestionTime') },
  'CloudWatch Logs Insights': { text: INSIGHTS_MESSAGE, time: INSIGHTS_TIME, marks: [INSIGHTS_TIME], maxKeys: 5 },
} satisfies Record<string, Envelope>)

/** Kubernetes' container runtimes write `<time> <stream> <P or F> <text>`, where P marks a piece of a line. */
const CRI_HEADING = /^(\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)) (stdout|stderr) ([PF])(?::\S+)?(?: |(?=\r?\n))/
const LONGEST_CRI_HEADING = 64
const MAX_ORIGINS = 16

/** Opens envelopes, joins the lines that they cut, and hands those on. */
export class Envelopes {
  private readonly text = new ByteBuffer()
  private readonly event = new Rewriter()
  /** The lines that have not ended yet, by the stream or the process that they came from. */
  private readonly partials = new Map<string, LineBuffer>()

  constructor(
    private readonly warn: Warn,
    private readonly times: BorrowedTimes,
    private readonly inner: () => LineListener,
  ) {}

  open(fields: Fields): boolean {
    if (fields.keys[0] === LEVEL) return false
    const envelope = envelopeOf(fields)
    if (envelope) return this.unwrap(envelope, fields)
    if (this.openOtlpBatch(fields)) return true
    const events = eventsOf(fields)
    for (const event of events ?? []) this.unwrap(LISTED_EVENT, this.event.load(event.json()))
    return events !== undefined
  }

  /** False for a line, given with its newline, that is not a container runtime's. It may end in half a character. */
  openCriLine(line: Buffer): boolean {
    const match = isDigit(line[0]) ? CRI_HEADING.exec(line.toString('latin1', 0, LONGEST_CRI_HEADING)) : null
    if (!match) return false
    const [heading, time, stream, tag] = match
    this.times.wrapper = time
    const lineEnd = line[line.length - 2] === Byte.Return ? 2 : 1
    this.addPiece(stream, line.subarray(heading.length, tag === 'P' ? -lineEnd : undefined))
    return true
  }

  end(): void {
    for (const lines of this.partials.values()) lines.end()
    this.partials.clear()
  }

  private openOtlpBatch(fields: Fields): boolean {
    const batch = fields.count === 1 ? fields.get(OTLP_BATCH) : undefined
    if (!batch?.isArray) return false
    this.times.wrapper = undefined
    for (const line of linesOfOtlpBatch(batch)) {
      const bytes = ByteBuffer.of(`${line}\n`)
      this.inner().onLines(bytes, bytes.length)
    }
    return true
  }

  private unwrap(envelope: Envelope, fields: Fields): boolean {
    const { text, partials } = this
    const value = fields.get(envelope.text) as Value
    text.clear()
    // The journal gives text with control characters as an array of bytes, and leaves long text out.
    if (value.isString) value.unescapeInto(text)
    else if (value.isArray) text.write(Buffer.from(value.items().map((byte) => Number(byte.json()))))
    else this.warn('the journal left out a long message. Run journalctl with --all')
    if (value.isNull) return false

    const origin = () => envelope.origin?.map((key) => fields.get(key)?.text()).join() ?? ''
    const earlier = partials.size > 0 ? partials.get(origin()) : undefined
    // A line that was cut off for good must not take the next entry with it.
    if (envelope.text === MESSAGE && earlier && isWholeEntry(text.text())) earlier.end()
    this.times.wrapper = fields.get(envelope.time)?.text()
    const isPartial = envelope.isPartial?.(fields, text, earlier) ?? false
    if (!isPartial && !endsLine(text)) text.push(Byte.Newline)
    if (!isPartial && value.isString && partials.size === 0) this.inner().onLines(text, text.length)
    else this.addPiece(origin(), text.bytes.subarray(0, text.length))
    return true
  }

  private addPiece(origin: string, piece: Buffer): void {
    const { partials } = this
    if (partials.size === MAX_ORIGINS && !partials.has(origin)) this.end()
    const lines = partials.get(origin) ?? new LineBuffer(this.inner())
    lines.write(piece)
    if (lines.isMidLine) partials.set(origin, lines)
    else partials.delete(origin)
  }
}

function envelopeOf(fields: Fields): Envelope | undefined {
  for (const envelope of ENVELOPES) {
    const { text, marks, maxKeys = fields.count } = envelope
    const index = fields.indexOf(text)
    if (index < 0 || fields.count > maxKeys || marks.some((key) => fields.indexOf(key) < 0)) continue
    const value = fields.value(index)
    const holdsText = value.isString || (text === JOURNAL_MESSAGE && (value.isArray || value.isNull))
    if (holdsText && fields.indexOf(LEVEL) < 0) return envelope
  }
  return undefined
}

function eventsOf(fields: Fields): Value[] | undefined {
  const list = fields.get(EVENT_LISTS[0]) ?? fields.get(EVENT_LISTS[1])
  if (!list?.isArray || fields.indexOf(LEVEL) >= 0 || fields.indexOf(MESSAGE) >= 0) return undefined
  const events = list.items()
  const isEvent = (event: Value) => {
    const members = event.members()
    return (
      members.findLast(({ key }) => key === MESSAGE)?.value.isString && members.some(({ key }) => key === TIMESTAMP)
    )
  }
  const isAnswer =
    events.length > 0 || fields.keys.slice(0, fields.count).every(({ name }) => /events|Token|Streams/.test(name))
  return isAnswer && events.every(isEvent) ? events : undefined
}

/** PM2's files hold chunks of output, but `pm2 logs` gives whole lines with no newline. Only unfinished JSON tells them apart. */
function endsInsideRecord(text: ByteBuffer, earlier: LineBuffer | undefined): boolean {
  const lineStart = text.lastIndexOf(Byte.Newline) + 1
  const piece = text.text(lineStart, text.length)
  const isContinued = lineStart === 0 && earlier?.isMidLine === true
  if (!isContinued && !piece.startsWith('{"') && !(piece === '{' && lineStart > 0)) return false
  return !(piece.endsWith('}') && isJson(isContinued ? earlier.unfinished + piece : piece))
}

function isWholeEntry(text: string): boolean {
  return text.startsWith('{"level":') && isJson(text.split('\n', 1)[0])
}

function endsLine({ bytes, length }: ByteBuffer): boolean {
  return length > 0 && bytes[length - 1] === Byte.Newline
}

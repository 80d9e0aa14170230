import type { ByteBuffer } from '../../base/bytes'
import type { Engine } from '../../engine/engine'
import { OPENING_MESSAGES } from '../../requests/request-recogniser'
import { LinePeek } from './line-peek'
import { compileMayMatch, type MayMatch } from './may-match'
import type { Search } from './query'

// The pattern refuses \u and \/ escapes, because they could hide a text that is being searched for.
const STRING = String.raw`"[^"\\\0-\x1f]*(?:\\["\\bfnrt][^"\\\0-\x1f]*)*"`
const KEY = String.raw`"[^"\\\0-\x1f]*":`
const SCALAR = String.raw`${STRING}|-?(?:[1-9]\d*|0)(?:\.\d+)?|true|false|null`
const jsonValue = (depth: number): string => {
  if (depth === 0) return `(?:${SCALAR})`
  const inner = jsonValue(depth - 1)
  return String.raw`(?:${SCALAR}|\{(?:${KEY}${inner}(?:,(?=")|(?=\})))*\}|\[(?:${inner}(?:,(?!\])|(?=\])))*\])`
}
/** Spelling out how Pino's lines usually go on saves a tenth of the time. */
const HEAD = String.raw`\{"level":(?:${SCALAR})(?:,"time":[1-9]\d*,"pid":[1-9]\d*,"hostname":${STRING})?`
/** Only valid JSON is skipped, because a broken line may be the crash. A regular expression checks this fastest. */
const VALID_LINES = new RegExp(String.raw`(?:${HEAD}(?:,${KEY}${jsonValue(4)})*\}\r?\n){1,16}`, 'y')
/** Past this, the pattern's own stack could overflow. */
const LONGEST_RUN = 1024 * 1024

/** Gives the log time at which an open request times out, or undefined if no request can be open. */
export type Expiry = () => number | undefined

/** Passes over the lines of one log that cannot match, before they are scanned. */
export class LineSkipper {
  /** The latest time on a skipped line. A merge needs it to place the entries that follow. */
  latest = -Infinity
  private readonly mayOpen: MayMatch[]
  private readonly mayClose: MayMatch[]
  private validUntil = 0

  private constructor(
    private readonly line: LinePeek,
    private readonly mayMatch: MayMatch,
    private readonly notesTimes: boolean,
    { dispatcher: { needs }, context: { parser } }: Engine,
    private readonly expiry: Expiry,
  ) {
    this.mayOpen = needs.requests ? OPENING_MESSAGES.map((words) => line.finder(words)) : []
    this.mayClose = needs.requests ? parser.requests.closingKeys.map((key) => line.finder(key)) : []
  }

  /** Returns undefined if no line could ever be skipped. */
  static of(search: Search, engine: Engine, expiry: Expiry): LineSkipper | undefined {
    if (engine.dispatcher.needs.everyEntry) return undefined
    const { levels } = engine.context.parser
    const line = new LinePeek(search.shared, levels)
    const mayMatch = compileMayMatch(line, search, levels)
    return mayMatch && new LineSkipper(line, mayMatch, search.query.merge === true, engine, expiry)
  }

  begin(source: ByteBuffer, end: number): void {
    this.line.begin(source, end > LONGEST_RUN ? 0 : end)
    this.validUntil = 0
  }

  /** Returns the first line from `start` on that must be read. The run's last line is never skipped. */
  skip(start: number): number {
    const { line, mayMatch } = this
    const expiry = this.expiry()
    for (line.moveTo(start); line.end < line.text.length; line.moveTo(line.end)) {
      if (mayMatch() || this.affectsRequests(expiry) || !this.isValidJson()) break
      if (!this.notesTimes) continue
      const { time } = line
      if (Number.isNaN(time)) break
      this.latest = Math.max(this.latest, time)
    }
    return line.start
  }

  /** A record that does not match may still open a request, complete one, or make one time out. */
  private affectsRequests(expiry: number | undefined): boolean {
    for (const opens of this.mayOpen) if (opens()) return true
    if (expiry === undefined) return false
    for (const closes of this.mayClose) if (closes()) return true
    return !(this.line.time <= expiry)
  }

  private isValidJson(): boolean {
    const { text, start } = this.line
    if (start < this.validUntil) return true
    VALID_LINES.lastIndex = start
    this.validUntil = VALID_LINES.test(text) ? VALID_LINES.lastIndex : start
    return start < this.validUntil
  }
}

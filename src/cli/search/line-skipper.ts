import type { ByteBuffer } from '../../base/bytes'
import type { Engine } from '../../engine/engine'
import { OPENING_MESSAGES } from '../../requests/request-recogniser'
import { LinePeek } from './line-peek'
import { compileMayMatch, type MayMatch } from './may-match'
import type { Search } from './query'

// No \u and no \/, which could hide a text that is looked for.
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
/** Only a sound record is skipped: a broken one is text, and may be the crash. Native code checks this fastest. */
const VALID_LINES = new RegExp(String.raw`(?:${HEAD}(?:,${KEY}${jsonValue(4)})*\}\r?\n){1,16}`, 'y')
/** Past this, the pattern's own stack could overflow. */
const LONGEST_RUN = 1024 * 1024

/** The time in the log at which an open request is given up. Nothing if none may be open. */
export type Expiry = () => number | undefined

/** Passes over the lines of one log that cannot match, before they are scanned. */
export class LineSkipper {
  /** In a merge: the latest time on a line that was skipped, which still decides when the next have their turn. */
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

  /** Nothing if every line may match. */
  static of(search: Search, engine: Engine, expiry: Expiry): LineSkipper | undefined {
    if (engine.dispatcher.needs.everyEntry) return undefined
    const { levels } = engine.context.parser
    const line = new LinePeek(search.shared, levels)
    const mayMatch = compileMayMatch(line, search, levels)
    return mayMatch && new LineSkipper(line, mayMatch, search.query.merge === true, engine, expiry)
  }

  /** Takes a run of whole lines. */
  begin(source: ByteBuffer, end: number): void {
    this.line.begin(source, end > LONGEST_RUN ? 0 : end)
    this.validUntil = 0
  }

  /** The first line from `start` on that must be read. It leaves the run's last line, so that there is one. */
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

  /** A record that does not match may still open a request, complete one, or by its time give one up. */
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

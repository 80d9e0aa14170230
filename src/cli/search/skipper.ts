import { Byte, type ByteBuffer, isDigit } from '../../base/bytes'
import type { Levels } from '../../entry/levels'
import type { BackendConfig, SharedConfig } from '../../options/resolve'
import { OPENING_WORDS } from '../../requests/recogniser'
import { compileGlance, type Glance, type MayMatch } from './glance'
import type { Query } from './query'

// No \u and no \/, which could hide a text that is looked for.
const STRING = String.raw`"[^"\\\0-\x1f]*(?:\\["\\bfnrt][^"\\\0-\x1f]*)*"`
const SCALAR = String.raw`${STRING}|-?(?:[1-9]\d*|0)(?:\.\d+)?|true|false|null`
const jsonValue = (depth: number): string => {
  if (depth === 0) return `(?:${SCALAR})`
  const inner = jsonValue(depth - 1)
  return String.raw`(?:${SCALAR}|\{(?:${STRING}:${inner}(?:,(?=")|(?=\})))*\}|\[(?:${inner}(?:,(?!\])|(?=\])))*\])`
}
/** Only a sound record is skipped: a broken one is text, and may be the crash. Native code checks this fastest. */
const SOUND_LINE = new RegExp(String.raw`\{"level":(?:${SCALAR})(?:,${STRING}:${jsonValue(4)})*\}\r?\n`, 'y')
const LEVEL_AT = '{"level":'.length
const TIME_KEY = ',"time":'
const TIME_DIGITS = 13
/** Past this, the pattern's own stack could overflow. */
const LONGEST_RUN = 1024 * 1024

/** Passes over the lines that cannot match, before they are scanned. */
export class Skipper implements Glance {
  private readonly mayMatch: MayMatch | undefined
  private readonly mayOpen: MayMatch[]
  /** For each text that is looked for, the next place where it is. */
  private readonly places: number[] = []
  private readonly ranks = new Array<number | undefined>(100).fill(undefined)
  private bytes: Buffer = Buffer.alloc(0)
  /** The same bytes as Latin-1, so that places agree. */
  private text = ''
  private start = 0
  private end = 0

  constructor(
    private readonly shared: SharedConfig,
    backends: readonly BackendConfig[],
    query: Query,
    private readonly levels: Levels,
    private readonly requests: { readonly joinsRequests: boolean; readonly awaitsRequests: boolean },
  ) {
    this.mayMatch = compileGlance(this, backends, query, levels)
    this.mayOpen = requests.joinsRequests ? OPENING_WORDS.map((words) => this.finder(words)) : []
  }

  get isOfUse(): boolean {
    return this.mayMatch !== undefined
  }

  get rank(): number {
    const value = this.numberAt(this.start + LEVEL_AT, 2)
    if (Number.isNaN(value) || this.shared.levelKey !== undefined) return Number.NaN
    this.ranks[value] ??= this.levels.fromValue(value).rank
    return this.ranks[value]
  }

  get time(): number {
    const at = this.start + LEVEL_AT + 2
    const isThere = this.shared.timeKey === undefined && this.text.startsWith(TIME_KEY, at)
    return isThere ? this.numberAt(at + TIME_KEY.length, TIME_DIGITS) : Number.NaN
  }

  finder(text: string): MayMatch {
    const needle = Buffer.from(text).toString('latin1')
    const { places } = this
    const index = places.push(-1) - 1
    return () => {
      if (places[index] < this.start) {
        const place = this.text.indexOf(needle, this.start)
        places[index] = place < 0 ? this.text.length : place
      }
      return places[index] < this.end
    }
  }

  /** Takes a run of whole lines. */
  begin({ bytes }: ByteBuffer, end: number): void {
    this.bytes = bytes
    this.text = end > LONGEST_RUN ? '' : bytes.toString('latin1', 0, end)
    this.places.fill(-1)
  }

  /** The first line from `start` on that must be read. It leaves the run's last line, so that there is one. */
  skip(start: number): number {
    const { text, mayMatch, mayOpen } = this
    // Any record may be the one that completes a request, or by its time gives one up.
    if (mayMatch === undefined || this.requests.awaitsRequests) return start
    for (this.start = start; ; this.start = this.end) {
      this.end = text.indexOf('\n', this.start) + 1
      if (this.end === text.length || mayMatch()) return this.start
      for (const opens of mayOpen) if (opens()) return this.start
      SOUND_LINE.lastIndex = this.start
      if (!SOUND_LINE.test(text)) return this.start
    }
  }

  /** A number of just so many digits, with a comma after it. */
  private numberAt(start: number, digits: number): number {
    const { bytes } = this
    let number = 0
    for (let at = start; at < start + digits; at++) {
      if (!isDigit(bytes[at])) return Number.NaN
      number = number * 10 + bytes[at] - Byte.Zero
    }
    return bytes[start + digits] === Byte.Comma ? number : Number.NaN
  }
}

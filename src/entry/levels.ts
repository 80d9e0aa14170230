import { choicesFor, invalidOption, quoted } from '../base/errors'

export const STANDARD_LEVELS = { trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60, unknown: 70 } as const

export type StandardLevel = keyof typeof STANDARD_LEVELS

const STANDARD_NAMES = Object.keys(STANDARD_LEVELS) as StandardLevel[]
/** Other spellings of our levels, which print as ours. */
const SYNONYMS = new Map<string, StandardLevel>([
  ['warning', 'warn'],
  ['critical', 'fatal'],
])
/** Other loggers' levels, which keep their names and rank as one of ours. */
const PEERS: Partial<Record<StandardLevel, string>> = {
  trace: 'silly finest finer',
  debug: 'verbose http fine config',
  info: 'notice information informational default',
  error: 'err severe dpanic',
  fatal: 'crit alert emerg emergency panic',
}
const LABEL = /^[\p{L}\p{N}_-]{1,32}$/u
const NUMBER_IN_TEXT = /^(?:level)?(-?\d+(?:\.\d+)?)$/
/** Go's slog writes a level between two named ones as `ERROR+2`. */
const OFFSET = /[+-]\d{1,3}$/
const MAX_REMEMBERED = 256

export interface Severity {
  readonly name: string
  readonly label: string
  readonly value: number
  /** Higher for what is more severe, whichever way the values run. */
  readonly rank: number
  /** The standard level that it passes for, in colours and in other loggers. */
  readonly standard: StandardLevel
  /** Set if the level was taken for info: the label is `unknown` to us, or the level is `missing`. */
  readonly guess: 'unknown' | 'missing' | undefined
  /** Whether an extended formatter replaced the label, which then also prints where the name would. */
  readonly isRewritten?: boolean
  /** A small number for `perSeverity`, or -1 for a severity that is not worth remembering. */
  readonly index: number
}

/** The rank of a level that an option names. It is updated when Pino sends the logger's levels, which come later. */
export interface Threshold {
  rank: number
}

/** The levels that a logger has: Pino's, `unknown`, and custom ones. */
export class Levels {
  missing!: Severity
  private readonly values = new Map<string, number>()
  private readonly byValue = new Map<number, Severity>()
  private readonly byLabel = new Map<string, Severity>()
  private readonly thresholds = new Map<string | number, Threshold>()
  private isDescending = false
  private made = 0

  constructor(
    custom: Readonly<Record<string, number>> = {},
    private readonly comparison?: 'ASC' | 'DESC',
  ) {
    this.add({ ...STANDARD_LEVELS, ...custom })
  }

  add(levels: Readonly<Record<string, number>>): void {
    const news = Object.entries(levels).filter(
      ([label, value]) => Number.isFinite(value) && this.valueNamed(label) !== value,
    )
    if (news.length === 0) return
    for (const [label, value] of news) {
      // Of two names for one value, the later is printed.
      this.values.delete(label.toLowerCase())
      this.values.set(label.toLowerCase(), value)
    }
    // Pino does not tell a transport its `levelComparison`, but an error below info can mean nothing else.
    const error = this.valueNamed('err') ?? this.minimum('error')
    const seemsDescending = this.isRedefined('info') && error < this.minimum('info')
    this.isDescending = this.comparison === undefined ? seemsDescending : this.comparison === 'DESC'
    this.byValue.clear()
    this.byLabel.clear()
    for (const [name, value] of this.values) this.byValue.set(value, this.make(name, value))
    this.missing = { ...this.fromValue(this.minimum('info')), guess: 'missing' }
    for (const [level, threshold] of this.thresholds) threshold.rank = this.rankOfOption(level)
  }

  /** From the least severe level to the most. */
  get names(): string[] {
    return [...this.values]
      .sort(([, a], [, b]) => this.fromValue(a).rank - this.fromValue(b).rank)
      .map(([name]) => name)
  }

  /** Each name's value, in the order that `add` needs to arrive at the same levels. */
  get table(): Record<string, number> {
    return Object.fromEntries(this.values)
  }

  valueNamed(name: string): number | undefined {
    return this.values.get(name.toLowerCase())
  }

  /** The value that a `level` option stands for. */
  minimum(level: string | number): number {
    if (typeof level === 'number') return level
    if (level.toLowerCase() === 'silent') return Infinity
    const value = /^\d+$/.test(level) ? Number(level) : this.valueNamed(level)
    if (value === undefined) throw invalidOption(`unknown level ${quoted(level)}${choicesFor(level, this.names)}`)
    return value
  }

  threshold(level: string | number): Readonly<Threshold> {
    const threshold = this.thresholds.get(level) ?? { rank: this.rankOfOption(level) }
    this.thresholds.set(level, threshold)
    return threshold
  }

  fromValue(value: number): Severity {
    let severity = this.byValue.get(value)
    if (severity === undefined) {
      severity = this.make(`level${value}`, value)
      if (severity.index >= 0) this.byValue.set(value, severity)
    }
    return severity
  }

  fromLabel(label: string): Severity | undefined {
    const known = this.byLabel.get(label)
    if (known) return known
    const severity = this.readLabel(label.toLowerCase())
    if (severity && this.byLabel.size < MAX_REMEMBERED) this.byLabel.set(label, severity)
    return severity
  }

  private readLabel(name: string): Severity | undefined {
    const value = this.values.get(name) ?? this.values.get(SYNONYMS.get(name) ?? '') ?? NUMBER_IN_TEXT.exec(name)?.[1]
    if (value !== undefined) return this.fromValue(Number(value))
    const base = name.replace(OFFSET, '')
    const peer = this.values.get(base) ?? this.values.get(standardNamed(base) ?? '')
    if (peer === undefined && !LABEL.test(name)) return undefined
    const like = this.fromValue(peer ?? this.minimum('info'))
    const guess = peer === undefined ? 'unknown' : undefined
    return { ...like, name, label: name.toUpperCase(), guess, index: this.nextIndex() }
  }

  private make(name: string, value: number): Severity {
    const byValue = STANDARD_NAMES.findLast((standard) => STANDARD_LEVELS[standard] <= value) ?? 'trace'
    const goesByName = this.isDescending || Object.hasOwn(STANDARD_LEVELS, name)
    const standard = goesByName ? (standardNamed(name) ?? 'info') : byValue
    const rank = this.isDescending ? this.descendingRank(name, value) : value
    return { name, label: name.toUpperCase(), value, rank, standard, guess: undefined, index: this.nextIndex() }
  }

  /** A standard level that the logger did not redefine goes just above the highest of the logger's that it outranks. */
  private descendingRank(name: string, value: number): number {
    if (this.isRedefined(name)) return -value
    const outranked = [...this.values].filter(
      ([other]) => this.isRedefined(other) && STANDARD_LEVELS[standardNamed(other) ?? 'unknown'] < value,
    )
    return Math.max(...outranked.map(([, its]) => -its), -1e9) + value / 100
  }

  private isRedefined(name: string): boolean {
    return !Object.hasOwn(STANDARD_LEVELS, name) || this.values.get(name) !== STANDARD_LEVELS[name as StandardLevel]
  }

  private rankOfOption(level: string | number): number {
    const value = this.minimum(level)
    return Number.isFinite(value) ? this.fromValue(value).rank : value
  }

  private nextIndex(): number {
    return this.made < MAX_REMEMBERED ? this.made++ : -1
  }
}

function standardNamed(name: string): StandardLevel | undefined {
  return SYNONYMS.get(name) ?? STANDARD_NAMES.find((each) => each === name || PEERS[each]?.split(' ').includes(name))
}

/** Whether a level is a number with no name outside Pino's range, as those of syslog and Java are. */
export function isOffScale({ name, value }: Severity): boolean {
  return (value < STANDARD_LEVELS.trace || value > STANDARD_LEVELS.unknown) && name === `level${value}`
}

export function perSeverity<T>(compute: (severity: Severity) => T): (severity: Severity) => T {
  const results = new Array<T | undefined>(MAX_REMEMBERED).fill(undefined)
  return (severity) => {
    if (severity.index < 0) return compute(severity)
    let result = results[severity.index]
    if (result === undefined) {
      result = compute(severity)
      results[severity.index] = result
    }
    return result
  }
}

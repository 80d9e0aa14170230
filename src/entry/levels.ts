import { invalidOption } from '../base/errors'
import { choicesFor, quoted } from '../base/spelling'

export const STANDARD_LEVELS = { trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60, unknown: 70 } as const

export type StandardLevel = keyof typeof STANDARD_LEVELS

/** What other loggers call our levels. */
const SYNONYMS = new Map([
  ['warning', STANDARD_LEVELS.warn],
  ['critical', STANDARD_LEVELS.fatal],
])
const LABEL = /^[\p{L}\p{N}_-]{1,32}$/u
const NUMBER_IN_TEXT = /^(?:level)?(-?\d+(?:\.\d+)?)$/
const MOST_REMEMBERED = 256

export interface Severity {
  /** In lower case: `info`. */
  readonly name: string
  /** As printed: `INFO`. */
  readonly label: string
  readonly value: number
  /** A label that nobody gave a value. It keeps its name, and ranks as info. */
  readonly isStray: boolean
  /** A small number for `perSeverity`, or -1 for a severity that is not worth remembering. */
  readonly index: number
}

/** The levels that a logger has: Pino's, `unknown`, and custom ones. */
export class Levels {
  private readonly values = new Map<string, number>()
  private readonly byValue = new Map<number, Severity>()
  private readonly strays = new Map<string, Severity>()
  private made = 0

  constructor(custom: Readonly<Record<string, number>> = {}) {
    this.add(STANDARD_LEVELS)
    this.add(custom)
  }

  add(levels: Readonly<Record<string, number>>): void {
    for (const [label, value] of Object.entries(levels)) {
      const name = label.toLowerCase()
      if (!Number.isFinite(value)) continue
      this.values.set(name, value)
      if (this.byValue.get(value)?.name !== name) this.byValue.set(value, this.make(name, value, false))
    }
  }

  /** From the lowest level to the highest. */
  get names(): string[] {
    return [...this.values].sort(([, a], [, b]) => a - b).map(([name]) => name)
  }

  valueNamed(name: string): number | undefined {
    return this.values.get(name.toLowerCase())
  }

  /** The value that a `level` option stands for. */
  minimum(level: string | number): number {
    if (typeof level === 'number') return level
    if (level.toLowerCase() === 'silent') return Number.POSITIVE_INFINITY
    const value = /^\d+$/.test(level) ? Number(level) : this.valueNamed(level)
    if (value === undefined) throw invalidOption(`unknown level ${quoted(level)}${choicesFor(level, this.names)}`)
    return value
  }

  fromValue(value: number): Severity {
    let severity = this.byValue.get(value)
    if (severity === undefined) {
      severity = this.make(`level${value}`, value, false)
      if (severity.index >= 0) this.byValue.set(value, severity)
    }
    return severity
  }

  /** Nothing for text that cannot be a label. */
  fromLabel(label: string): Severity | undefined {
    const name = label.toLowerCase()
    const value = this.values.get(name) ?? SYNONYMS.get(name) ?? NUMBER_IN_TEXT.exec(name)?.[1]
    if (value !== undefined) return this.fromValue(Number(value))
    if (!LABEL.test(name)) return undefined
    const severity = this.strays.get(name) ?? this.make(name, STANDARD_LEVELS.info, true)
    if (severity.index >= 0) this.strays.set(name, severity)
    return severity
  }

  private make(name: string, value: number, isStray: boolean): Severity {
    return { name, label: name.toUpperCase(), value, isStray, index: this.made < MOST_REMEMBERED ? this.made++ : -1 }
  }
}

/** The standard level that a severity passes for: its namesake, or else the nearest at or below it. */
export function standardLevelOf({ name, value }: Severity): StandardLevel {
  if (Object.hasOwn(STANDARD_LEVELS, name)) return name as StandardLevel
  const names = Object.keys(STANDARD_LEVELS) as StandardLevel[]
  return names.findLast((standard) => STANDARD_LEVELS[standard] <= value) ?? 'trace'
}

/** Computes something once for each severity. */
export function perSeverity<T>(compute: (severity: Severity) => T): (severity: Severity) => T {
  const results = new Array<T | undefined>(MOST_REMEMBERED).fill(undefined)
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

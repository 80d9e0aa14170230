import type { Logger, LoggerOptions as PinoOptions } from 'pino'
import { loadPino } from '../../base/modules'
import { type Levels, STANDARD_LEVELS } from '../../entry/levels'

export function withUnknown(
  custom: Record<string, number>,
  comparison: PinoOptions['levelComparison'],
): Record<string, number> {
  const values = Object.values(custom)
  let unknown: number = values.includes(STANDARD_LEVELS.unknown) ? Math.max(...values) + 10 : STANDARD_LEVELS.unknown
  if (comparison === 'DESC') unknown = Math.min(...values, STANDARD_LEVELS.trace) - 1
  return { unknown, ...custom }
}

/** The name, as Pino knows it, of the logger's least severe level that is at or above `level`. */
export function pinoLevelFor(level: string | number, levels: Levels, options: PinoOptions<string>): string {
  const standard = options.useOnlyCustomLevels ? {} : loadPino().levels.values
  const known = Object.entries({ ...standard, ...options.customLevels })
  const ranked = known
    .map(([name, value]) => ({ name, rank: levels.fromValue(value).rank }))
    .sort((a, b) => a.rank - b.rank)
  const sameName = known.find(([name]) => name.toLowerCase() === String(level).toLowerCase())?.[0]
  return sameName ?? ranked.find(({ rank }) => rank >= levels.threshold(level).rank)?.name ?? 'silent'
}

/**
 * A child with `customLevels` loses its parent's levels but keeps their methods, which then write broken lines. This
 * copies the parent's levels to it. It returns whether the child has levels of its own.
 */
export function inheritLevels(child: Logger<string>): boolean {
  if (!Object.hasOwn(child, 'levels')) return false
  const parent: Logger<string> = Object.getPrototypeOf(child)
  const lineStarts = loadPino().symbols.lsCacheSym
  for (const table of ['values', 'labels'] as const) fillIn(child.levels[table], parent.levels[table])
  fillIn(Reflect.get(child, lineStarts), Reflect.get(parent, lineStarts))
  return true
}

function fillIn(table: object, defaults: object): void {
  for (const [key, value] of Object.entries(defaults)) if (!Object.hasOwn(table, key)) Reflect.set(table, key, value)
}

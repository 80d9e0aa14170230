/** Each check takes what a user gave, and returns it in one form or throws. The command gives everything as text. */

import { resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { DAY, HOUR, MINUTE, PERIODS, type Period, SECOND, UTC } from '../base/calendar'
import { checkSourceSize, choicesFor, didYouMean, invalidOption, PinoDryError, quoted } from '../base/errors'
import { fileTypeOf } from '../base/file-type'
import { LONGEST_DELAY_MS, MAX_NESTING } from '../base/limits'
import { isModuleRef, type ModuleRef, resolveModule } from '../base/modules'
import { forbiddenCharacterIn } from '../base/platform'
import { parseTimeFormat, strftime } from '../base/strftime'
import type { WritableLike } from '../destinations/writable-sink'
import { hasRules, LevelRules } from '../entry/level-rules'
import type { Levels } from '../entry/levels'
import { parseStyle, styleNames } from '../formatters/terminal-styles'

const MILLISECONDS_IN: Readonly<Record<string, number>> = { ms: 1, s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY }

export function mustBe(what: string, value: unknown): PinoDryError {
  return invalidOption(`must be ${what}, not ${describeValue(value)}`)
}

function describeValue(value: unknown): string {
  if (typeof value === 'string') return quoted(value)
  if (typeof value === 'function') return 'a function'
  if (typeof value !== 'object' || value === null) return String(value)
  return Array.isArray(value) ? 'an array' : 'an object'
}

export function text(value: unknown): string {
  if (typeof value !== 'string' || value === '') throw mustBe('a string that is not empty', value)
  return value
}

export function boolean(value: unknown): boolean {
  if (value === 'true' || value === 'false') return value === 'true'
  if (typeof value !== 'boolean') throw mustBe('true or false', value)
  return value
}

export function object(value: unknown): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw mustBe('an object', value)
  return value as Record<string, unknown>
}

export function array(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw mustBe('an array', value)
  return [...value]
}

export function count(value: unknown, least = 1): number {
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value
  if (!Number.isSafeInteger(number) || Number(number) < least) throw mustBe(`a whole number from ${least} up`, value)
  return Number(number)
}

/** A level's name is not turned into a number here, since the logger may yet give it another value. */
export function level(value: unknown, { levels }: { levels: Levels }): string | number {
  if (typeof value !== 'string' && (typeof value !== 'number' || Number.isNaN(value))) {
    throw mustBe("a level's name or number", value)
  }
  levels.minimum(value)
  return value
}

/** Takes one level, or levels by module. An empty text, as from a variable that is not set, gives undefined. */
export function levelOrRules(value: unknown, context: { levels: Levels }): string | number | undefined {
  if (!hasRules(value)) return typeof value === 'string' && value.trim() === '' ? undefined : level(value, context)
  return new LevelRules(value, context.levels).levels.length > 0 ? value : undefined
}

export function oneOf<const Word extends string>(...words: Word[]): (value: unknown) => Word {
  return (value) => {
    const word = words.find((each) => each === value)
    if (word === undefined) throw mustBe(words.map(quoted).join(' or '), value)
    return word
  }
}

export function mode(value: unknown): number {
  const number =
    typeof value === 'string' && /^(?:0o)?[0-7]+$/.test(value) ? Number.parseInt(value.replace('0o', ''), 8) : value
  if (!Number.isInteger(number) || Number(number) < 0 || Number(number) > 0o7777) {
    throw mustBe('a mode such as 0o640', value)
  }
  return Number(number)
}

export function paths(value: unknown): string[] {
  const list = typeof value === 'string' ? value.split(',').map((name) => name.trim()) : value
  if (!Array.isArray(list) || list.some((name) => typeof name !== 'string')) {
    throw mustBe('an array of strings, or one string with commas', value)
  }
  for (const path of list) {
    checkSourceSize('key path', path)
    if (path.split('.').length > MAX_NESTING) {
      throw new PinoDryError('PINO_DRY_LIMIT', 'a key path is over the nesting limit of 1,000')
    }
  }
  return list.filter((name) => name !== '')
}

/** A descriptor, an absolute path or a writable. */
export function destination(value: unknown): number | string | WritableLike {
  if (value === 'stdout' || value === 'stderr') return value === 'stdout' ? 1 : 2
  if (typeof value === 'number' || (typeof value === 'string' && /^\d+$/.test(value))) return descriptor(count(value))
  if (typeof Object(value).write === 'function') return value as WritableLike
  const path = Object(value).href ?? value
  if (typeof path !== 'string' || path === '') {
    throw mustBe('"stdout", "stderr", a descriptor, a path or a writable', value)
  }
  try {
    const place = path.startsWith('file:') ? fileURLToPath(path) : path
    return resolve(place, place.endsWith('/') || place.endsWith(sep) ? 'app.log' : '')
  } catch {
    throw mustBe('a file: URL of this machine', path)
  }
}

function descriptor(fd: number): number {
  try {
    fileTypeOf(fd)
    return fd
  } catch {
    throw invalidOption(`descriptor ${fd} is not open`)
  }
}

export function onlyKeys<Name extends string>(value: unknown, names: readonly Name[]): Partial<Record<Name, unknown>> {
  const stray = Object.keys(object(value)).find((key) => !names.some((name) => name === key))
  if (stray !== undefined) throw invalidOption(`unknown key ${quoted(stray)}${choicesFor(stray, names)}`)
  return value as Partial<Record<Name, unknown>>
}

export function textsUnder<Name extends string>(value: unknown, names: readonly Name[]): Partial<Record<Name, string>> {
  const texts = Object.fromEntries(pairs(value).map(([name, each]) => [name, text(each)]))
  return onlyKeys(texts, names) as Partial<Record<Name, string>>
}

export function moduleRef(value: unknown, what: string): ModuleRef {
  if (!isModuleRef(value)) throw mustBe(`${what} or { module, export }`, value)
  onlyKeys(value, ['module', 'export'])
  return { module: resolveModule(value.module), export: value.export === undefined ? undefined : text(value.export) }
}

export function size(value: unknown): number {
  const [, number, unit] =
    /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(typeof value === 'object' ? '' : String(value)) ?? []
  const bytes = Math.floor(Number(number) * 1024 ** (unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0))
  if (!(bytes >= 1)) throw mustBe('a number of bytes, or a size such as "10MB"', value)
  return bytes
}

/** Reads text such as `'500ms'` or `'14d'` as milliseconds. Anything else gives NaN. */
function parseDuration(value: unknown, defaultUnit?: 'ms'): number {
  const text = typeof value === 'object' ? '' : String(value)
  const [, number, unit = defaultUnit] = /^(\d+(?:\.\d+)?) ?(ms|[smhdw])?$/.exec(text) ?? []
  return unit === undefined ? NaN : Number(number) * MILLISECONDS_IN[unit]
}

/** In milliseconds. A bare number is refused: taken in the wrong unit, it would delete logs. */
export function duration(value: unknown): number {
  const milliseconds = parseDuration(value)
  if (!(milliseconds > 0)) throw mustBe('a time such as "14d" (the units are ms, s, m, h, d and w)', value)
  return milliseconds
}

/** A duration for a timer, where a bare number is milliseconds. */
export function delay(value: unknown, least = 1): number {
  const milliseconds = parseDuration(value, 'ms')
  if (!(milliseconds >= least)) throw mustBe(`milliseconds from ${least} up, or a time such as "10s"`, value)
  return Math.min(milliseconds, LONGEST_DELAY_MS)
}

export function shiftAge(value: unknown): number | Period {
  if (typeof value !== 'string' || /^\d+$/.test(value)) return count(value, 0)
  const period = PERIODS.find((name) => name === value)
  if (period === undefined) throw invalidOption(`unknown period ${quoted(value)}${choicesFor(value, PERIODS)}`)
  return period
}

export function periodSuffix(value: unknown): string {
  const example = strftime(parseTimeFormat(text(value)), 0, UTC)
  if (/[/\\\p{Cc}]|\.gz$/u.test(example)) throw mustBe('the end of a file name, with no slash and no .gz', value)
  const forbidden = forbiddenCharacterIn(example)
  if (forbidden)
    throw invalidOption(`gives names like ${quoted(example)}, and Windows allows no ${forbidden} in a file's name`)
  return text(value)
}

/** An object, or `name:value,name:value`. */
export function pairs(value: unknown): [string, unknown][] {
  if (typeof value !== 'string') return Object.entries(object(value)).filter(([, each]) => each !== undefined)
  return value.split(',').map((pair) => {
    const parts = pair.split(':').map((part) => part.trim())
    if (parts.length !== 2) throw mustBe('an object, or pairs such as "name:value,name:value"', value)
    return [parts[0], parts[1]]
  })
}

export function renames(value: unknown): Record<string, string> {
  const names = pairs(value).map(([from, to]) => [from, text(to)])
  const twice = names.find(([, to], index) => names.findIndex(([, other]) => other === to) !== index)
  if (twice) throw invalidOption(`two keys are renamed to ${quoted(twice[1])}`)
  return Object.fromEntries(names)
}

/** In a string, a name with no value takes its place in the list: `low,high` is `low:0,high:1`. */
export function customLevels(value: unknown): Record<string, number> {
  if (value === '') return {}
  const numbered = (list: string) =>
    list.split(',').map((pair, index) => (pair.includes(':') ? pair : `${pair}:${index}`))
  const levels = pairs(typeof value === 'string' ? numbered(value).join() : value).map(([name, given]) => {
    const number = typeof given === 'string' && given !== '' ? Number(given) : given
    if (!Number.isFinite(number)) throw invalidOption(`the level ${quoted(name)} ${mustBe('a number', given).message}`)
    return [name, number]
  })
  return Object.fromEntries(levels)
}

export function severityColors(value: unknown, { levels }: { levels: Levels }): Record<string, string> {
  const styles = pairs(value).map(([name, chain]) => {
    levels.minimum(name)
    const parts = text(chain).split('.')
    const wrong = parts.find((part) => parseStyle(part) === undefined)
    if (wrong !== undefined) throw invalidOption(`unknown style ${quoted(wrong)}${didYouMean(wrong, styleNames())}`)
    return [name, chain]
  })
  return Object.fromEntries(styles)
}

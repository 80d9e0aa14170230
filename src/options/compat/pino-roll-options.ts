import { basename, dirname, extname, join } from 'node:path'
import { PERIODS } from '../../base/calendar'
import { quoted } from '../../base/errors'
import type { Warn } from '../../base/warnings'
import type { Series } from '../../destinations/rotation/rotation'
import { load } from '../../features'
import type { Option } from '../checker'
import { checkDestination } from '../path-checks'
import * as is from '../value-checks'

/** pino-roll's options, with the meaning that they have there. */
export interface PinoRollOptions {
  /**
   * The path to log to. `logs/app` and `logs/app.log` both give `logs/app.1.log`, and then `logs/app.2.log`.
   * @default None. It is required unless you give a path as `stream`
   */
  file?: string | (() => string)
  /**
   * Starts a new file before this size is passed. A number is megabytes, and text may have a unit, as in `'500k'`.
   * @default No limit
   */
  size?: number | string | false
  /**
   * Starts a new file for each period. A number is milliseconds.
   * @default No rotation by time
   */
  frequency?: 'hourly' | 'daily' | 'weekly' | 'monthly' | number | false
  /**
   * Has no effect, as in pino-roll 4. Put the extension in `file`.
   * @default That of `file`, or else '.log'
   */
  extension?: string
  /**
   * A date-fns format that puts the period's start in the name, as in `app.2023-10-15.1.log`. It needs `frequency`.
   * @default No date in the name
   */
  dateFormat?: string
  /**
   * Whether to keep a link named `current.log` to the file that is being written.
   * @default false
   */
  symlink?: boolean
  /**
   * Deletes the oldest files.
   * @default All files are kept
   */
  limit?: false | RollLimit
}

interface RollLimit {
  /** How many old files to keep. */
  count: number
  /**
   * Whether the files of earlier runs are counted and deleted too. The current file then counts as one.
   * @default false
   */
  removeOtherLogFiles?: boolean
}

export interface RollSettings {
  stream?: ReturnType<typeof is.destination>
  shiftSize?: number
  maxFiles?: number
  series?: Series
}

/** pino-roll hands these to sonic-boom, whose buffering we do not use. */
const BUFFERING = ['sync', 'minLength', 'maxLength', 'maxWrite', 'periodicFlush', 'contentMode']

export const ROLL_OPTIONS: Readonly<Record<string, Option<RollSettings>>> = {
  file: {
    check(value, context) {
      const path = is.text(typeof value === 'function' ? value() : value)
      // Here `stdout` and `1` are names like any other.
      return { stream: checkDestination(/^\w+$/.test(path) ? `./${path}` : path, context) }
    },
  },
  size: {
    check(value, { warn }) {
      if (typeof value !== 'string' && typeof value !== 'number') return turnedOff('size', value, '"10m"', warn)
      // pino-roll takes a unit that it does not know for megabytes.
      const [, number = value, unit = 'm'] = /^([\d.]+)(?:([bkgt])|\w)?$/i.exec(String(value)) ?? []
      if (typeof value === 'string' && !/^[\d.]*$/.test(String(number))) return { shiftSize: is.size(value) }
      const bytes = Math.max(Math.floor(Number(number) * is.size(`1${unit}`)), 1)
      return isPositive(Number(number))
        ? { shiftSize: bytes }
        : turnedOff('size', Number(number) === 0 ? 0 : value, '"10m"', warn)
    },
  },
  frequency: {
    check(value, { warn }) {
      if (value && typeof value !== 'number') return { series: { period: is.oneOf(...PERIODS)(value) } }
      return isPositive(value)
        ? { series: { period: Math.ceil(value) } }
        : turnedOff('frequency', value, '"daily"', warn)
    },
  },
  dateFormat: {
    check(value, { siblings: { frequency }, warn }) {
      if (value && frequency)
        return { series: { dateFormat: is.periodSuffix(load('timeMasks').fromDateFns(is.text(value), warn)) } }
      if (value)
        warn(
          `"dateFormat" has no effect without "frequency", as in pino-roll. To name files by ${value}, add frequency: "daily"`,
        )
      return {}
    },
  },
  extension: {
    check(value, { siblings, warn }) {
      const actual = extname(String(siblings.file)) || '.log'
      if (value && String(value).replace(/^\.?/, '.') !== actual) {
        warn(
          `"extension" has no effect, as in pino-roll 4, so the files end in ${actual}. Put ${quoted(String(value))} at the end of "file"`,
        )
      }
      return {}
    },
  },
  symlink: { check: (value) => ({ series: { linkName: value && value !== 'false' ? 'current.log' : undefined } }) },
  limit: {
    check(value, { warn }) {
      if (!value) return {}
      const { count, removeOtherLogFiles = false, ...others } = is.object(value)
      const files = typeof count === 'number' && !(count <= 0) ? Math.ceil(count) : is.count(count)
      for (const name of Object.keys(others))
        warn(`"limit.${name}" has no effect, as in pino-roll. Remove it. To delete files by their age, set "maxAge"`)
      if (!Number.isFinite(files)) return {}
      // When it prunes by the folder's list, pino-roll counts the file being written too.
      return is.boolean(removeOtherLogFiles) ? { maxFiles: files - 1 } : { series: { maxOwnFiles: files } }
    },
  },
  fsync: {
    check(value, { warn }) {
      if (value) warn('"fsync" has no effect: entries are handed to the system, which writes them when it sees fit')
      return {}
    },
  },
  ...Object.fromEntries(BUFFERING.map((name) => [name, { check: () => ({}) }])),
}

const isPositive = (value: unknown): value is number => Number.isFinite(value) && Number(value) > 0

/** pino-roll turns a feature off for any value that it cannot use. Only `0`, `false`, `''` and Infinity say so clearly. */
function turnedOff(name: string, value: unknown, example: string, warn: Warn): RollSettings {
  if (value && value !== Infinity) warn(`"${name}" has no effect with this value. Write it as ${example}, or remove it`)
  return {}
}

/** What stands before and after the date and the number in a series of files. An extension of one letter is dropped. */
export function namesAround(path: string): { stem: string; extension: string } {
  const name = basename(path)
  const dot = name.includes('.') ? name.lastIndexOf('.') : name.length
  const ending = name.slice(dot)
  return {
    stem: join(dirname(path), name.slice(0, dot)),
    extension: ending.length === 2 ? '' : ending.length > 2 ? ending : '.log',
  }
}

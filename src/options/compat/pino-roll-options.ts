import { basename, dirname, extname, join } from 'node:path'
import { PERIODS } from '../../base/calendar'
import { quoted } from '../../base/errors'
import type { Series } from '../../destinations/rotation/rotation'
import type { Option } from '../checker'
import { loadTimeMasks } from '../option-features'
import * as is from '../value-checks'

/** pino-roll's options, with the meaning that they have there. */
export interface PinoRollOptions {
  /** `logs/app` and `logs/app.log` both give `logs/app.1.log`. */
  file?: string
  /** In MB, or with a unit: `'500k'`. */
  size?: number | string
  /** A period, or a number of milliseconds. */
  frequency?: 'hourly' | 'daily' | 'weekly' | 'monthly' | number
  /** Has no effect, as in pino-roll 4. Put the extension in `file`. */
  extension?: string
  /** A date-fns format. With a `frequency`, the period's start goes in the name: `app.2023-10-15.1.log`. */
  dateFormat?: string
  /** Whether `current.log` links to the file being written. */
  symlink?: boolean
  /** How many old files to keep: of those that this process wrote, or of all. */
  limit?: { count: number; removeOtherLogFiles?: boolean }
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
  file: { check: (value) => ({ stream: is.destination(is.text(typeof value === 'function' ? value() : value)) }) },
  size: { check: (value) => ({ shiftSize: is.size(/^[\d.]+$/.test(String(value)) ? `${value}m` : value) }) },
  frequency: {
    check(value) {
      const period = typeof value === 'number' ? is.count(value) : is.oneOf(...PERIODS)(value)
      return { series: { period } }
    },
  },
  dateFormat: {
    check: (value, { siblings }) =>
      siblings.frequency && value !== ''
        ? { series: { dateFormat: is.periodSuffix(loadTimeMasks().fromDateFns(is.text(value))) } }
        : {},
  },
  extension: {
    check(value, { siblings, warn }) {
      const actual = extname(String(siblings.file)) || '.log'
      if (is.text(value).replace(/^\.?/, '.') !== actual) {
        warn(
          `"extension" has no effect, as in pino-roll 4, so the files end in ${actual}. Put ${quoted(String(value))} at the end of "file"`,
        )
      }
      return {}
    },
  },
  symlink: { check: (value) => ({ series: { linkName: is.boolean(value) ? 'current.log' : undefined } }) },
  limit: {
    check(value) {
      const { count, removeOtherLogFiles = false } = is.onlyKeys(value, ['count', 'removeOtherLogFiles'])
      // When it prunes by the folder's list, pino-roll counts the file being written too.
      return is.boolean(removeOtherLogFiles)
        ? { maxFiles: is.count(count) - 1 }
        : { series: { maxOwnFiles: is.count(count) } }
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

import type { Warn } from '../base/warnings'
import type { Entry } from '../entry/entry'
import type { Threshold } from '../entry/levels'
import { filterStage, type Stage } from '../entry/stage'

/** Lets through the entries at or above a level. With `keepsText`, also lines that are no entries, and so have none. */
export function atLevel(least: Readonly<Threshold>, keepsText: boolean, warn: Warn): Stage {
  return filterStage((entry) => isAtLevel(entry, least, keepsText, warn))
}

export function isAtLevel(entry: Entry, least: Readonly<Threshold>, keepsText: boolean, warn: Warn): boolean {
  if (entry.severity.rank >= least.rank) return true
  if (least.rank === Infinity) return false
  warnAboutGuessedLevel(entry, warn)
  return keepsText && entry.text !== undefined
}

export function warnAboutGuessedLevel({ severity: { guess, name }, text }: Entry, warn: Warn): void {
  if (guess === undefined || text !== undefined) return
  warn(
    guess === 'unknown'
      ? `the level "${name}" is not known, so it was taken for info and hidden. Give it a value in customLevels (--custom-levels)`
      : 'a record has no level that we can find, so it was taken for info and hidden. Name its key in levelKey (--level-key)',
    `${guess} level`,
    true,
  )
}

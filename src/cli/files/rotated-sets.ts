import { statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { MINUTE } from '../../base/calendar'
import { guessName, listFiles, liveNameOf, type RotatedFile } from '../../destinations/rotation/rotated-names'

const COUNTER = /^\d{1,5}$/
const YEAR_THEN_MONTH_OR_WEEK = /^(?:19|20)\d\d[-_.]?(?:0[1-9]|1[0-2]|W\d\d)/
/** `231015` and epoch seconds sort by name, but a date that starts with the day can look just the same. */
const MAYBE_YEAR_FIRST = /^\d\d(?:0[1-9]|1[0-2])[0-3]\d|^1\d{9}/

/** The sets of a folder, by the path of each one's live file. That file need not exist. */
export class RotatedSets {
  private readonly byKey = new Map<string, { livePath: string; members: RotatedFile[] }>()

  constructor(
    folder = '',
    files: readonly RotatedFile[] = [],
    private readonly keyOf = (name: string) => name,
  ) {
    const stems = new Set(files.map((file) => keyOf(liveNameOf(file))))
    for (const file of files) {
      // `v1.2.log` looks like an old file of `v1.log`, but it is a live file if `v1.2.log.1` is beside it.
      const isLive = stems.has(keyOf(basename(file.paths[0])))
      const livePath = isLive ? file.paths[0] : join(folder, liveNameOf(file))
      const set = this.byKey.get(keyOf(basename(livePath))) ?? { livePath, members: [] }
      set.members.push(isLive ? { ...file, suffix: '' } : file)
      this.byKey.set(keyOf(basename(livePath)), isLive ? { ...set, livePath } : set)
    }
  }

  get livePaths(): string[] {
    return [...this.byKey.values()].map(({ livePath }) => livePath)
  }

  /** Finds a set under any spelling that the folder takes for its name. */
  find(livePath: string): { livePath: string; members: RotatedFile[] } | undefined {
    return this.byKey.get(this.keyOf(basename(livePath)))
  }
}

export function setsIn(folder: string): RotatedSets {
  if (!statSync(folder, { throwIfNoEntry: false })) return new RotatedSets()
  const { files, keyOf } = listFiles(folder, guessName)
  return new RotatedSets(folder, files, keyOf)
}

/** A file can be readable in a folder that cannot be listed. It is then a set of its own. */
export function setsBeside(path: string): RotatedSets {
  try {
    return setsIn(dirname(path))
  } catch {
    return new RotatedSets()
  }
}

/** The path that names a file's set: `app.log` for `app.log.2.gz` and for `app.2023-10-15.1.log`. */
export function livePathOf(path: string, sets = setsBeside(path)): string {
  const name = basename(path).replace(/\.gz$/, '')
  const guessed = liveNameOf(guessName(name))
  return join(dirname(path), basename((sets.find(name) ?? sets.find(guessed))?.livePath ?? guessed))
}

/** The set's paths, oldest first. `hadLive` says that the set has a live file, although it may be gone just now. */
export function membersOf(livePath: string, hadLive = false, sets = setsIn(dirname(livePath))): string[] {
  const files = (sets.find(livePath)?.members ?? []).toSorted(bySuffix)
  const live = files.filter(({ suffix }) => suffix === '')
  const old = files.filter(({ suffix }) => suffix !== '')
  const hasLive = hadLive || live.length > 0
  const numbers = old.filter(({ suffix }) => COUNTER.test(suffix))
  // A live file's counters start at one. Without such a number, `app.log.28` and `app.log.2023` are dates.
  const areCounters = hasLive ? numbers.some(({ suffix }) => suffix.length === 1) : numbers.length === old.length
  const numbered = areCounters ? numbers : []
  // Beside a live file, 1 is the newest. In pino-roll's series, which has no live file, 1 is the oldest.
  const countsDown =
    hasLive || (numbered.length > 1 && timesOf(numbered[0]).begun > timesOf(numbered[numbered.length - 1]).begun)
  const dated = oldestFirst(old.filter((file) => !numbered.includes(file)))
  return [...(countsDown ? numbered.toReversed() : numbered), ...dated, ...live].map(({ paths }) => paths[0])
}

/** Takes files in the order of their names, which is kept where it is the order of their dates. */
function oldestFirst(dated: RotatedFile[]): RotatedFile[] {
  if (dated.every(({ suffix }) => YEAR_THEN_MONTH_OR_WEEK.test(suffix))) return dated
  const timed = dated.map((file) => ({ file, ...timesOf(file) }))
  timed.sort((a, b) => a.begun - b.begun || a.written - b.written)
  // Times that are so close together show only when the files were copied.
  const wereCopied = timed[timed.length - 1].begun - timed[0].begun < MINUTE
  if (wereCopied && dated.every(({ suffix }) => MAYBE_YEAR_FIRST.test(suffix))) return dated
  return timed.map(({ file }) => file)
}

function bySuffix(a: RotatedFile, b: RotatedFile): number {
  const padded = ({ suffix }: RotatedFile) => suffix.replace(/\d+/g, (digits) => digits.padStart(20, '0'))
  return padded(a) < padded(b) ? -1 : 1
}

/** The start says more than the last write, since several processes may each be writing to a file of a series. */
function timesOf({ paths }: RotatedFile): { begun: number; written: number } {
  const { birthtimeMs = 0, mtimeMs = 0 } = statSync(paths[0], { throwIfNoEntry: false }) ?? {}
  return { begun: Math.min(birthtimeMs || mtimeMs, mtimeMs), written: mtimeMs }
}

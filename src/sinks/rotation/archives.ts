import { basename, dirname, extname, join } from 'node:path'
import { endOfPeriod } from '../../time/periods'
import { parseTimeFormat, strftime, type TimePart } from '../../time/strftime'
import { type Zone, zoneNamed } from '../../time/zone'
import { listFiles, parseName, type RotatedFile, type RotatedName } from './file-names'
import type { FileLock } from './lock'
import type { RotationPolicy } from './policy'
import { isPlain, modifiedAt, type OldFile, prune, prunesAnything } from './pruning'
import { SuffixPattern } from './suffix-pattern'

/** A live file's old files. Every method expects the caller to hold the lock. */
export interface Archives {
  /** Moves the live file among the old ones. `lastMoment` is that of the period it belongs to. */
  store(lastMoment: number): void
  prune(now: number): void
  /** The paths of the old files that are not compressed. */
  plainPaths(): string[]
}

export function archivesOf(livePath: string, policy: RotationPolicy, lock: FileLock): Archives {
  return policy.period ? new DatedArchives(livePath, policy, lock) : new NumberedArchives(livePath, policy, lock)
}

/** Our old files are `<stem>.<suffix><extension>`, with `.gz` after that once they are compressed. The stem is a path. */
export type Naming = Pick<RotatedName, 'stem' | 'extension'>

export const pathOf = ({ stem, extension }: Naming, suffix: string | number) => `${stem}.${suffix}${extension}`

/** The files that have one of these namings, which share a folder. */
export function filesNamed(namings: readonly Naming[]): RotatedFile[] {
  const fits = ({ stem, separator, extension }: RotatedName) =>
    separator === '.' && namings.some((naming) => naming.extension === extension && basename(naming.stem) === stem)
  return listFiles(dirname(pathOf(namings[0], 1)), (name) => [...parseName(name)].findLast(fits))
}

/** The naming of new files comes first. Files from before `keepExtension` was turned on keep theirs. */
function namingsOf(livePath: string, { keepsExtension }: RotationPolicy): Naming[] {
  const extension = keepsExtension ? extname(livePath) : ''
  const appended = { stem: livePath, extension: '' }
  return extension === '' ? [appended] : [{ stem: livePath.slice(0, -extension.length), extension }, appended]
}

/** Where the count has no bound, a number this far past the last, such as a year, is none that we gave. */
const WIDEST_GAP = 100

/** `app.log.1` is the newest. */
class NumberedArchives implements Archives {
  private readonly namings: Naming[]

  constructor(
    private readonly livePath: string,
    private readonly policy: RotationPolicy,
    private readonly lock: FileLock,
  ) {
    this.namings = namingsOf(livePath, policy)
  }

  store(): void {
    // Shifting stops at the first free number, so the gap that a crash in mid-shift leaves is closed, not moved.
    const files = this.numbered()
    const taken = new Set(files.map(({ number }) => number))
    let free = 1
    while (taken.has(free)) free++
    for (const { number, stem, extension, paths } of files.filter((file) => file.number < free).reverse()) {
      const next = pathOf({ stem: join(dirname(this.livePath), stem), extension }, number + 1)
      for (const path of paths) {
        if (number >= this.policy.maxFiles) this.lock.remove(path)
        else this.lock.rename(path, isPlain(path) ? next : `${next}.gz`)
      }
    }
    this.lock.rename(this.livePath, pathOf(this.namings[0], 1))
  }

  prune(now: number): void {
    const byAgeAndSize = { ...this.policy, maxFiles: Number.POSITIVE_INFINITY }
    if (prunesAnything(byAgeAndSize)) prune(this.ours(), byAgeAndSize, this.lock, now)
  }

  plainPaths(): string[] {
    return this.ours().flatMap(({ paths }) => paths.filter(isPlain))
  }

  private numbered(): (RotatedFile & { number: number })[] {
    const files = filesNamed(this.namings).filter(({ suffix }) => /^[1-9]\d*$/.test(suffix))
    return files.map((file) => ({ ...file, number: Number(file.suffix) })).sort((a, b) => a.number - b.number)
  }

  /** A number past `maxFiles`, such as a date, is none that we could have given. */
  private ours(): RotatedFile[] {
    const { maxFiles } = this.policy
    const files = this.numbered()
    const isForeign = (number: number, index: number) =>
      number > (Number.isFinite(maxFiles) ? maxFiles : (files[index - 1]?.number ?? 0) + WIDEST_GAP)
    const end = files.findIndex(({ number }, index) => isForeign(number, index))
    return end < 0 ? files : files.slice(0, end)
  }
}

/** `app.log.20231015`, then `app.log.20231015.1` and so on when the name is taken. */
class DatedArchives implements Archives {
  private readonly namings: Naming[]
  private readonly suffix: TimePart[]
  private readonly zone: Zone
  private readonly pattern: SuffixPattern

  constructor(
    private readonly livePath: string,
    private readonly policy: RotationPolicy,
    private readonly lock: FileLock,
  ) {
    this.namings = namingsOf(livePath, policy)
    this.suffix = parseTimeFormat(policy.suffix)
    this.zone = zoneNamed(policy.timeZone)
    this.pattern = new SuffixPattern(this.suffix, this.zone)
  }

  store(lastMoment: number): void {
    const suffix = strftime(this.suffix, lastMoment, this.zone)
    // One past the highest, not the first free one: pruning frees the low numbers, and order must hold.
    let counter = 0
    for (const file of filesNamed(this.namings)) {
      const taken = file.suffix.startsWith(suffix) ? /^(?:\.(\d+))?$/.exec(file.suffix.slice(suffix.length)) : null
      if (taken) counter = Math.max(counter, Number(taken[1] ?? 0) + 1)
    }
    this.lock.rename(this.livePath, pathOf(this.namings[0], counter === 0 ? suffix : `${suffix}.${counter}`))
  }

  prune(now: number): void {
    if (!prunesAnything(this.policy)) return
    // A suffix with no year says nothing of age.
    const files = this.list().map((file) => ({ ...file, rank: file.endsAt ?? modifiedAt(file) }))
    files.sort((a, b) => b.rank - a.rank || b.counter - a.counter)
    prune(files, this.policy, this.lock, now, endOfPeriod(this.policy.period ?? 'daily', now, this.zone))
  }

  plainPaths(): string[] {
    return this.list().flatMap(({ paths }) => paths.filter(isPlain))
  }

  private list(): (OldFile & { counter: number })[] {
    return filesNamed(this.namings).flatMap(({ suffix, paths }) => {
      const match = this.pattern.read(suffix)
      return match ? [{ paths, ...match }] : []
    })
  }
}

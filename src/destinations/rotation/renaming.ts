import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { endOfPeriod } from '../../base/calendar'
import { parseTimeFormat, strftime } from '../../base/strftime'
import type { LiveFile } from '../live-file'
import { isPlain, modifiedAt, prune, prunesAnything } from './pruning'
import { filesNamed, namingsOf, pathOf, type RotatedFile } from './rotated-names'
import { FILE_TIME_LAG_MS, type OldFile, Rotation, type RotationContext } from './rotation'
import { SuffixPattern } from './suffix-pattern'

/** The live file keeps its name, and is renamed when it is full or its period is over. */
abstract class Renaming extends Rotation {
  protected readonly namings = namingsOf(this.file.path, this.policy.keepsExtension)
  private periodEnd = Infinity
  /** A clock that is this far back was wrong rather than adjusted, so the period is worked out again. */
  private earliestCredible = -Infinity

  constructor(
    readonly file: LiveFile,
    context: RotationContext,
  ) {
    super(context)
    this.enterPeriodOf(Math.min(Number(file.stats.mtimeMs), context.clock()))
  }

  catchUp(): void {
    const { file } = this
    const now = this.context.clock()
    // An empty file belongs to no period yet: it takes that of whoever writes to it first.
    const wasEmpty = file.size === 0
    if (file.follow(true) || (wasEmpty && file.size > 0)) {
      this.enterPeriodOf(Math.min(Number(file.stats.mtimeMs) + FILE_TIME_LAG_MS, now))
    }
    if (now < this.periodEnd && now >= this.earliestCredible) return
    if (now >= this.periodEnd && file.size > 0 && file.stats.isFile()) this.rotate()
    this.enterPeriodOf(now)
  }

  rotate(): void {
    this.storeLiveFile(this.periodEnd - 1)
    this.file.follow(true)
    this.context.onRotated()
  }

  /** Moves the live file among the old ones. `lastMoment` is the end of the period that it belongs to. */
  protected abstract storeLiveFile(lastMoment: number): void

  private enterPeriodOf(time: number): void {
    const { period } = this.policy
    if (period === undefined) return
    this.periodEnd = endOfPeriod(period, time, this.zone)
    this.earliestCredible = this.periodEnd - 2 * (endOfPeriod(period, this.periodEnd, this.zone) - this.periodEnd)
  }
}

/** With no `maxFiles`, a number this far past the one before it, such as a year, is not one of our counters. */
const WIDEST_GAP = 100

/** `app.log.1` is the newest. */
export class NumberedRenaming extends Renaming {
  protected storeLiveFile(): void {
    // Shifting stops at the first free number, so the gap that a crash in mid-shift leaves is closed, not moved.
    const files = this.numbered()
    const taken = new Set(files.map(({ number }) => number))
    let free = 1
    while (taken.has(free)) free++
    for (const { number, stem, extension, paths } of files.filter((file) => file.number < free).reverse()) {
      const next = pathOf({ stem: join(dirname(this.file.path), stem), extension }, number + 1)
      for (const path of paths) {
        if (number >= this.policy.maxFiles) this.lock.remove(path)
        else this.lock.rename(path, isPlain(path) ? next : `${next}.gz`)
      }
    }
    this.lock.rename(this.file.path, pathOf(this.namings[0], 1))
  }

  prune(now: number): void {
    const byAgeAndSize = { ...this.policy, maxFiles: Infinity }
    if (prunesAnything(byAgeAndSize)) prune(this.finishedFiles(), { ...this.context, policy: byAgeAndSize }, now)
  }

  private numbered(): (RotatedFile & { number: number })[] {
    const files = filesNamed(this.namings).filter(({ suffix }) => /^[1-9]\d*$/.test(suffix))
    return files.map((file) => ({ ...file, number: Number(file.suffix) })).sort((a, b) => a.number - b.number)
  }

  /** A number past `maxFiles`, such as a date, is not one of our counters. */
  finishedFiles(): RotatedFile[] {
    const { maxFiles } = this.policy
    const files = this.numbered()
    const isForeign = (number: number, index: number) =>
      number > (Number.isFinite(maxFiles) ? maxFiles : (files[index - 1]?.number ?? 0) + WIDEST_GAP)
    const end = files.findIndex(({ number }, index) => isForeign(number, index))
    return end < 0 ? files : files.slice(0, end)
  }
}

/** `app.log.20231015`, then `app.log.20231015.1` and so on when the name is taken. */
export class DatedRenaming extends Renaming {
  private readonly suffix = parseTimeFormat(this.policy.suffix)
  private readonly pattern = new SuffixPattern(this.suffix, this.zone)

  protected storeLiveFile(lastMoment: number): void {
    const suffix = strftime(this.suffix, lastMoment, this.zone)
    // The counter is one past the highest, because pruning frees the low numbers and the order must hold.
    let counter = 0
    for (const file of filesNamed(this.namings)) {
      const taken = file.suffix.startsWith(suffix) ? /^(?:\.(\d+))?$/.exec(file.suffix.slice(suffix.length)) : null
      if (taken) counter = Math.max(counter, Number(taken[1] ?? 0) + 1)
    }
    const target = () => pathOf(this.namings[0], counter === 0 ? suffix : `${suffix}.${counter}`)
    // Where the file system ignores case, `OCT` has taken `Oct` too.
    while (existsSync(target()) || existsSync(`${target()}.gz`)) counter++
    this.lock.rename(this.file.path, target())
  }

  prune(now: number): void {
    if (!prunesAnything(this.policy)) return
    // A suffix with no year says nothing of age.
    const files = this.finishedFiles().map((file) => ({ ...file, rank: file.endsAt ?? modifiedAt(file) }))
    files.sort((a, b) => b.rank - a.rank || b.counter - a.counter)
    prune(files, this.context, now, endOfPeriod(this.policy.period ?? 'daily', now, this.zone))
  }

  finishedFiles(): (OldFile & { counter: number })[] {
    return filesNamed(this.namings).flatMap(({ suffix, paths }) => {
      const match = this.pattern.read(suffix)
      return match ? [{ paths, ...match }] : []
    })
  }
}

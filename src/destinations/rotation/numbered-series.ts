import { existsSync, lstatSync, mkdirSync, readlinkSync, symlinkSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { endOfPeriod, startOfPeriod } from '../../base/calendar'
import { parseTimeFormat, strftime } from '../../base/strftime'
import { isSamePath, removeFile } from '../file-system'
import { cannotOpen, type LiveFile } from '../live-file'
import { isPlain, modifiedAt, prune, prunesAnything, statsOf } from './pruning'
import { filesNamed, pathOf } from './rotated-names'
import { FILE_TIME_LAG_MS, type OldFile, Rotation, type RotationContext, type Series } from './rotation'
import { SuffixPattern } from './suffix-pattern'

type Member = OldFile & { readonly date: string; readonly counter: number }

/** Each file is written under its final name, and the one with the period's highest number is the live one. */
export class NumberedSeries extends Rotation {
  file: LiveFile
  private readonly naming = { stem: this.series.stem ?? '', extension: this.series.extension ?? '' }
  private readonly pattern = new SuffixPattern(parseTimeFormat(this.series.dateFormat ?? ''), this.zone)
  /** The paths that this process has written to, the oldest first. */
  private readonly own: string[] = []
  /** What stands before the number, with its dot. */
  private date = ''
  private counter = 0
  /** The link to the live file, unless it could not be made. */
  private link: string | undefined
  private periodEnd = Infinity

  constructor(
    private readonly open: (path: string) => LiveFile,
    private readonly series: Series,
    context: RotationContext,
  ) {
    super(context)
    try {
      mkdirSync(dirname(this.path), { recursive: true })
      this.findLive()
    } catch (error) {
      throw cannotOpen(this.path, error)
    }
    this.file = open(this.path)
    this.recordLiveFile()
  }

  catchUp(): void {
    const isOver = this.context.clock() >= this.periodEnd
    if (isOver || existsSync(pathOf(this.naming, `${this.date}${this.counter + 1}`)) || !existsSync(this.path)) {
      this.findLive(isOver && this.file.size > 0 ? this.path : undefined)
      if (this.path !== this.file.path) this.moveOn()
    }
    this.file.follow(true)
    if (this.link !== undefined && !lstatSync(this.link, { throwIfNoEntry: false })) this.recordLiveFile()
  }

  rotate(): void {
    this.counter++
    this.moveOn()
  }

  prune(now: number): void {
    const { maxOwnFiles = Infinity } = this.series
    for (const path of this.own.splice(0, this.own.length - 1 - maxOwnFiles)) {
      this.lock.remove(path)
      this.lock.remove(`${path}.gz`)
    }
    if (prunesAnything(this.policy)) prune(this.oldFiles(), this.context, now)
  }

  finishedFiles(): OldFile[] {
    // The compressor may ask long after our last write, when another process is writing to a later file.
    return this.newestFirst().filter(({ paths }, index) => index > 0 && !this.isLive(paths))
  }

  private get path(): string {
    return pathOf(this.naming, `${this.date}${this.counter}`)
  }

  /** `ended` is a file whose period is known to be over. For the other files, the time of the last write decides. */
  private findLive(ended?: string): void {
    const { period, dateFormat } = this.series
    const now = this.context.clock()
    const start = period === undefined ? -Infinity : startOfPeriod(period, now, this.zone)
    const date = dateFormat === undefined ? '' : `${strftime(parseTimeFormat(dateFormat), start, this.zone)}.`
    const [last] = this.list()
      .filter((file) => file.date === date)
      .sort((a, b) => b.counter - a.counter)
    const stats = last && statsOf(last)
    const isDone =
      last &&
      (!last.paths.every(isPlain) ||
        isSamePath(ended, last.paths[0]) ||
        (stats !== undefined && stats.size > 0 && stats.mtimeMs + FILE_TIME_LAG_MS < start))
    this.date = date
    this.counter = last ? last.counter + Number(isDone) : 1
    if (period !== undefined) this.periodEnd = endOfPeriod(period, now, this.zone)
  }

  private moveOn(): void {
    const old = this.file
    this.file = this.open(this.path)
    old.close()
    this.recordLiveFile()
    this.context.onRotated()
  }

  private recordLiveFile(): void {
    const { linkName, maxOwnFiles } = this.series
    if (maxOwnFiles !== undefined && !this.own.includes(this.path)) this.own.push(this.path)
    this.link = linkName && join(dirname(this.path), linkName)
    try {
      if (this.link !== undefined) relink(this.link, basename(this.path))
    } catch (error) {
      this.link = undefined
      this.context.listener.onError(error)
    }
  }

  private isLive(paths: readonly string[]): boolean {
    return paths.some((path) => isSamePath(path, this.path))
  }

  private oldFiles(): Member[] {
    return this.newestFirst().filter(({ paths }) => !this.isLive(paths))
  }

  /** Dates that a name tells only roughly are ordered by their last write. */
  private newestFirst(): Member[] {
    const files = this.list()
    const lastWrites = new Map<string, number>()
    for (const file of files) lastWrites.set(file.date, Math.max(lastWrites.get(file.date) ?? 0, modifiedAt(file)))
    const lastWrite = ({ date }: Member) => lastWrites.get(date) ?? 0
    return files.sort(
      (a, b) =>
        (b.endsAt ?? 0) - (a.endsAt ?? 0) ||
        lastWrite(b) - lastWrite(a) ||
        b.date.localeCompare(a.date) ||
        b.counter - a.counter,
    )
  }

  private list(): Member[] {
    return filesNamed([this.naming]).flatMap(({ suffix, paths }) => {
      const match = this.pattern.read(this.series.dateFormat === undefined ? `.${suffix}` : suffix)
      return match?.counter ? [{ paths, date: suffix.replace(/\d+$/, ''), ...match }] : []
    })
  }
}

/** Replaces a link, but nothing else of that name. Another process may be doing the same. */
function relink(link: string, target: string): void {
  const isLink = () => lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()
  try {
    if (isLink() && readlinkSync(link) === target) return
    if (isLink()) removeFile(link)
    symlinkSync(target, link)
  } catch (error) {
    if (!isLink()) throw error
  }
}

import { readdirSync, renameSync, rmSync, statSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { parseTimeFormat, strftime, type TimePart } from '../../time/strftime'
import { type Zone, zoneNamed } from '../../time/zone'
import type { RotationPolicy } from './policy'
import { SuffixPattern } from './suffix-pattern'

/** A live file's old files. Every method expects the caller to hold the lock. */
export interface Archives {
  /** Moves the live file among the old ones. `lastMoment` is that of the period it belongs to. */
  store(lastMoment: number): void
  prune(now: number): void
  /** The paths of the old files that are not compressed. */
  plainPaths(): string[]
}

export function archivesOf(livePath: string, policy: RotationPolicy): Archives {
  return policy.period ? new DatedArchives(livePath, policy) : new NumberedArchives(livePath, policy)
}

/** The files named `<live name>.<tail>` and `<live name>.<tail>.gz`, by tail. Both exist only after a crash. */
function listByTail(livePath: string): Map<string, string[]> {
  const lead = `${basename(livePath)}.`
  const files = new Map<string, string[]>()
  for (const entry of readdirSync(dirname(livePath), { withFileTypes: true })) {
    if (!entry.name.startsWith(lead) || entry.isDirectory()) continue
    const ending = entry.name.slice(lead.length)
    const tail = ending.replace(/\.gz$/, '')
    files.set(tail, [...(files.get(tail) ?? []), `${livePath}.${ending}`])
  }
  return files
}

const isPlain = (path: string) => !path.endsWith('.gz')
const modifiedAt = ([path]: string[]) => statSync(path).mtimeMs

function remove(paths: string[]): void {
  for (const path of paths) rmSync(path, { force: true })
}

/** `app.log.1` is the newest. */
class NumberedArchives implements Archives {
  constructor(
    private readonly livePath: string,
    private readonly policy: RotationPolicy,
  ) {}

  store(): void {
    // Shifting stops at the first free number, so the gap that a crash in mid-shift leaves is closed, not moved.
    const files = listByTail(this.livePath)
    let free = 1
    while (files.has(String(free))) free++
    for (let number = free - 1; number >= 1; number--) {
      const paths = files.get(String(number)) ?? []
      if (number >= this.policy.maxFiles) remove(paths)
      else for (const path of paths) renameSync(path, `${this.livePath}.${number + 1}${isPlain(path) ? '' : '.gz'}`)
    }
    renameSync(this.livePath, `${this.livePath}.1`)
  }

  prune(now: number): void {
    if (this.policy.maxAgeMs === Number.POSITIVE_INFINITY) return
    for (const paths of this.list()) if (modifiedAt(paths) < now - this.policy.maxAgeMs) remove(paths)
  }

  plainPaths(): string[] {
    return this.list().flat().filter(isPlain)
  }

  /** A number past `maxFiles`, such as a date, is none that we could have given. */
  private list(): string[][] {
    const isOurs = (tail: string) => /^[1-9]\d*$/.test(tail) && Number(tail) <= this.policy.maxFiles
    return [...listByTail(this.livePath)].flatMap(([tail, paths]) => (isOurs(tail) ? [paths] : []))
  }
}

/** `app.log.20231015`, then `app.log.20231015.1` and so on when the name is taken. */
class DatedArchives implements Archives {
  private readonly suffix: TimePart[]
  private readonly zone: Zone
  private readonly pattern: SuffixPattern

  constructor(
    private readonly livePath: string,
    private readonly policy: RotationPolicy,
  ) {
    this.suffix = parseTimeFormat(policy.suffix)
    this.zone = zoneNamed(policy.timeZone)
    this.pattern = new SuffixPattern(this.suffix, this.zone)
  }

  store(lastMoment: number): void {
    const suffix = strftime(this.suffix, lastMoment, this.zone)
    // One past the highest, not the first free one: pruning frees the low numbers, and order must hold.
    let counter = 0
    for (const tail of listByTail(this.livePath).keys()) {
      const taken = tail.startsWith(suffix) ? /^(?:\.(\d+))?$/.exec(tail.slice(suffix.length)) : null
      if (taken) counter = Math.max(counter, Number(taken[1] ?? 0) + 1)
    }
    renameSync(this.livePath, `${this.livePath}.${suffix}${counter === 0 ? '' : `.${counter}`}`)
  }

  prune(now: number): void {
    const { maxFiles, maxAgeMs } = this.policy
    if (Math.min(maxFiles, maxAgeMs) === Number.POSITIVE_INFINITY) return
    // Names outlast file times, which copying resets; but a suffix with no year says nothing of age.
    const files = this.list().map(({ paths, counter, endsAt }) => {
      const modified = modifiedAt(paths)
      return { paths, counter, rank: endsAt ?? modified, lastWritten: Math.min(endsAt ?? modified, modified) }
    })
    files.sort((a, b) => b.rank - a.rank || b.counter - a.counter)
    for (const [index, { paths, lastWritten }] of files.entries()) {
      if (index >= maxFiles || lastWritten < now - maxAgeMs) remove(paths)
    }
  }

  plainPaths(): string[] {
    return this.list().flatMap(({ paths }) => paths.filter(isPlain))
  }

  private list(): { paths: string[]; counter: number; endsAt: number | undefined }[] {
    return [...listByTail(this.livePath)].flatMap(([tail, paths]) => {
      const match = this.pattern.read(tail)
      return match ? [{ paths, ...match }] : []
    })
  }
}

/** Rotated sets: which files are one log, and in what order they were written. */

import { readdirSync, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'

/** A number or a date. After a dash it must be a date, since `worker-1.log` and `worker-2.log` are two logs. */
const TAIL = String.raw`(?:\.|[-_](?=\d{4}-?\d\d))(\d[\d._T-]*)`
const TAIL_AT_END = new RegExp(`^(.+?)${TAIL}()$`)
const TAIL_BEFORE_EXTENSION = new RegExp(String.raw`^(.+?)${TAIL}(\.[a-z]\w*)$`, 'i')
const COUNTER = /^\d{1,5}$/
const YEAR_FIRST = /^\d{4}/

interface Member {
  readonly path: string
  readonly tail: string
}

function partsOf(name: string): { live: string; tail: string } {
  const plain = name.replace(/\.gz$/, '')
  const [, stem = plain, tail = '', extension = ''] = TAIL_AT_END.exec(plain) ?? TAIL_BEFORE_EXTENSION.exec(plain) ?? []
  return { live: stem + extension, tail }
}

/** The path that names a file's set: `app.log` for `app.log.2.gz` and for `app.2023-10-15.1.log`. */
export function livePathOf(path: string): string {
  return join(dirname(path), partsOf(basename(path)).live)
}

/** The set's files, oldest first. `hadLive` tells that the live file belongs to it, though it may be gone just now. */
export function membersOf(livePath: string, hadLive = false): string[] {
  const [folder, liveName] = [dirname(livePath), basename(livePath)]
  const names = new Set(statSync(folder, { throwIfNoEntry: false }) ? readdirSync(folder) : [])
  const members: Member[] = []
  for (const name of names) {
    const { live, tail } = partsOf(name)
    // While a file is being compressed, both may be there.
    const isTwin = name.endsWith('.gz') && names.has(name.slice(0, -3))
    if (live === liveName && !isTwin) members.push({ path: join(folder, name), tail })
  }
  const live = members.filter(({ tail }) => tail === '')
  const numbered = members.filter(({ tail }) => COUNTER.test(tail)).sort(byTail)
  const dated = members.filter(({ tail }) => tail !== '' && !COUNTER.test(tail)).sort(byTail)
  if (!dated.every(({ tail }) => YEAR_FIRST.test(tail))) dated.sort(byAge)
  // Beside a live file, 1 is the newest. In pino-roll's series, which has none, it is the oldest.
  const countsDown =
    hadLive || live.length > 0 || (numbered.length > 1 && begunAt(numbered[0]) > begunAt(numbered[numbered.length - 1]))
  return [...(countsDown ? numbered.reverse() : numbered), ...dated, ...live].map(({ path }) => path)
}

function byTail(a: Member, b: Member): number {
  const padded = ({ tail }: Member) => tail.replace(/\d+/g, (digits) => digits.padStart(20, '0'))
  return padded(a) < padded(b) ? -1 : 1
}

/** Not its last write, since several processes may each be writing to a file of a series. */
function begunAt({ path }: Member): number {
  const { birthtimeMs = 0, mtimeMs = 0 } = statSync(path, { throwIfNoEntry: false }) ?? {}
  return Math.min(birthtimeMs || mtimeMs, mtimeMs)
}

function byAge(a: Member, b: Member): number {
  const writtenAt = ({ path }: Member) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
  return writtenAt(a) - writtenAt(b)
}

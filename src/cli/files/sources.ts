import { closeSync, lstatSync, openSync, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, normalize } from 'node:path'
import { toError } from '../../base/errors'
import type { Warn } from '../../base/warnings'
import { isLogName } from '../../destinations/rotation/rotated-names'
import type { KeptLines } from '../skipping/kept-lines'
import { bytesAt, formOf, type OnRead, readText, readTextSparingly } from './read-file'
import { ReopenedFile } from './reopened-file'
import { livePathOf, membersOf, type RotatedSets, setsBeside, setsIn } from './rotated-sets'

export interface Source {
  /** The live file's path. */
  readonly name: string
  /** Oldest first. */
  readonly paths: readonly string[]
  /** Where to start in the first of them. */
  readonly start?: number
  /** The older files of the set, which are not read. */
  readonly passed?: readonly string[]
}

export const enum Signal {
  EndOfFile,
  /** A followed log has no more for now. */
  CaughtUp,
}

/** What reading gives. A chunk lasts until the next piece is asked for, and an error ends one file only. */
export type Piece = Uint8Array | string | KeptLines | Signal | Error

export function isChunk(piece: Piece | undefined): piece is Uint8Array | string {
  return typeof piece === 'string' || piece instanceof Uint8Array
}

export function isKeptLines(piece: Piece | undefined): piece is KeptLines {
  return typeof piece === 'object' && 'gaps' in piece
}

/** A container may allow a process as few as 64 descriptors, and Node takes about 20. */
export const MAX_HELD_OPEN = 24
const HELD_AT_EACH_END = MAX_HELD_OPEN / 2

/** Returns undefined for stdin, and for a path that cannot be examined. Reading that path will report the cause. */
export function statOf(path: string): Stats | undefined {
  try {
    return path === '-' ? undefined : statSync(path)
  } catch {
    return undefined
  }
}

/** Whether a source has no pipe, so that it can be followed, or read twice. */
export function hasOnlyFiles({ paths }: Source): boolean {
  return paths.every((path) => path !== '-' && statOf(path)?.isFile() !== false)
}

export const isFolder = (path: string) => statOf(path)?.isDirectory() === true

/** Each file on its own, and each folder's logs. A folder that cannot be listed stays, so that reading it says why. */
export function sourcesOf(path: string, warn: Warn): Source[] {
  try {
    if (isFolder(path)) return logsIn(path, warn)
  } catch {}
  return [{ name: path === '-' ? 'stdin' : path, paths: [path] }]
}

/** Makes one source of the files of one rotated set, as `logs/*` gives them, so that they count as one log. */
export function bySet(sources: readonly Source[]): Source[] {
  const folders = new Map<string, RotatedSets>()
  const joined = new Map<string, Source[]>()
  for (const source of sources) {
    const sets = folders.get(normalize(dirname(source.name))) ?? setsBeside(source.name)
    const livePath = livePathOf(source.name, sets)
    const parts = joined.get(livePath) ?? []
    parts.push(source)
    folders.set(dirname(livePath), sets)
    joined.set(livePath, parts)
  }
  return [...joined].map(([name, parts]) => {
    const paths = parts.flatMap((part) => part.paths)
    // A folder's log is in order already.
    const members = parts.length > 1 ? membersOf(name, false, folders.get(dirname(name))) : []
    const places = new Map(members.map((path, index) => [path, index]))
    const placeOf = (path: string) => places.get(normalize(path)) ?? -1
    return { name, paths: paths.sort((a, b) => placeOf(a) - placeOf(b)) }
  })
}

export function logsIn(folder: string, warn: Warn, known: ReadonlySet<string> = new Set()): Source[] {
  const here = realpathSync(folder)
  // pino-roll's current.log is a second name for a file that is read anyway.
  const isAlias = (path: string) =>
    lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() && dirname(realpathSync(path)) === here
  const isReadable = (path: string) => !basename(path).startsWith('.') && statOf(path)?.isFile() && !isAlias(path)
  const sets = setsIn(folder)
  const names = sets.livePaths
    .filter((name) => !known.has(name) && sets.find(name)?.members.some(({ paths }) => isReadable(paths[0])))
    .sort()
  const other = names.find((name) => !isLogName(basename(name)))
  if (other) warn(`files such as ${other} are not named like logs, and were left out. Name them to read them`, folder)
  return names
    .filter((name) => isLogName(basename(name)))
    .map((name) => ({ name, paths: membersOf(name, false, sets) }))
}

/** Yields what matters of a file from `start` on, as far as it can, and returns where it stopped. */
type Shortcut = (fd: number, start: number) => AsyncGenerator<KeptLines, number>

interface Reading {
  readonly onRead?: OnRead | undefined
  readonly shortcut?: Shortcut
  /** Whether so many sources are read at once that none may hold a file open. */
  readonly isOneOfMany?: boolean
}

export async function* piecesOf(
  { paths, start = 0 }: Omit<Source, 'name'>,
  { onRead, shortcut, isOneOfMany = false }: Reading = {},
): AsyncGenerator<Piece> {
  // A rotation may change the names of the later files while the earlier ones are read.
  const files = paths.map((path) => (path === '-' ? undefined : ReopenedFile.at(path)))
  const held = new Map<number, number | undefined>()
  const hold = (index: number, open: () => number | undefined) => {
    if (!isOneOfMany && index < paths.length && !held.has(index)) held.set(index, open())
  }
  // It may also delete the oldest files and compress the newest, so those at both ends are held open.
  for (let count = 0; count < HELD_AT_EACH_END && count < paths.length; count++) {
    for (const index of [count, paths.length - 1 - count]) hold(index, () => openIfFile(paths[index]))
  }
  try {
    for (const [index, path] of paths.entries()) {
      const fd = held.get(index)
      const file = files[index]
      const from = index === 0 ? start : 0
      try {
        const search = fd === undefined ? undefined : shortcut?.(fd, from)
        if (fd === undefined && file) yield* readTextSparingly(file, from, onRead)
        else yield* readText(fd ?? path, search ? yield* search : from, onRead)
        yield Signal.EndOfFile
      } catch (error) {
        yield cannotRead(path, error)
      }
      held.delete(index)
      if (fd !== undefined) closeSync(fd)
      hold(index + HELD_AT_EACH_END, () => files[index + HELD_AT_EACH_END]?.tryToOpen())
    }
  } finally {
    for (const fd of held.values()) if (fd !== undefined) closeSync(fd)
  }
}

export function openIfFile(path: string): number | undefined {
  try {
    return statOf(path)?.isFile() ? openSync(path, 'r') : undefined
  } catch {
    return undefined
  }
}

/** Whether a file can be read from its middle, which a compressed one cannot. */
export function canSeekIn(path: string): boolean {
  const fd = openIfFile(path)
  if (fd === undefined) return false
  try {
    return formOf(bytesAt(fd, 0, 4)) === 'plain'
  } finally {
    closeSync(fd)
  }
}

export function cannotRead(path: string, error: unknown): Error {
  return new Error(`cannot read ${path === '-' ? 'stdin' : path}: ${toError(error).message}`)
}

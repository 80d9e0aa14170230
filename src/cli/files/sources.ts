import { closeSync, lstatSync, openSync, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, normalize } from 'node:path'
import { toError } from '../../base/errors'
import type { Warn } from '../../base/warnings'
import { isLogName } from '../../destinations/rotation/rotated-names'
import { type OnRead, readText } from './read-file'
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
export type Piece = Uint8Array | string | Signal | Error

export function isChunk(piece: Piece | undefined): piece is Uint8Array | string {
  return typeof piece === 'string' || piece instanceof Uint8Array
}

const MAX_HELD_OPEN = 200

/** Returns undefined for stdin, and for a path that cannot be examined. Reading that path will report the cause. */
export function statOf(path: string): Stats | undefined {
  try {
    return path === '-' ? undefined : statSync(path)
  } catch {
    return undefined
  }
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
  const joined = new Map<string, string[]>()
  for (const { name, paths } of sources) {
    const sets = folders.get(normalize(dirname(name))) ?? setsBeside(name)
    const livePath = livePathOf(name, sets)
    folders.set(dirname(livePath), sets)
    joined.set(livePath, [...(joined.get(livePath) ?? []), ...paths])
  }
  return [...joined].map(([name, paths]) => {
    const order = membersOf(name, false, folders.get(dirname(name)))
    return { name, paths: paths.sort((a, b) => order.indexOf(normalize(a)) - order.indexOf(normalize(b))) }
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
export type Shortcut = (fd: number, start: number) => AsyncGenerator<Uint8Array, number> | undefined

export async function* piecesOf(
  { paths, start = 0 }: Omit<Source, 'name'>,
  onRead?: OnRead,
  shortcut?: Shortcut,
): AsyncGenerator<Piece> {
  // A rotation may change the names of the later files while the earlier ones are read.
  const held = paths.map((path, index) => (index < MAX_HELD_OPEN ? openIfFile(path) : undefined))
  try {
    for (const [index, path] of paths.entries()) {
      try {
        const [fd, from] = [held[index], index === 0 ? start : 0]
        const search = fd === undefined ? undefined : shortcut?.(fd, from)
        yield* readText(fd ?? path, search ? yield* search : from, onRead)
        yield Signal.EndOfFile
      } catch (error) {
        yield cannotRead(path, error)
      }
    }
  } finally {
    for (const fd of held) if (fd !== undefined) closeSync(fd)
  }
}

export function openIfFile(path: string): number | undefined {
  try {
    return statOf(path)?.isFile() ? openSync(path, 'r') : undefined
  } catch {
    return undefined
  }
}

export function cannotRead(path: string, error: unknown): Error {
  return new Error(`cannot read ${path === '-' ? 'stdin' : path}: ${toError(error).message}`)
}

/** The logs that the command's arguments stand for. */

import { readdirSync, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { toError } from '../../base/errors'
import { warn } from '../../base/warnings'
import { type OnRead, readText } from './read'
import { livePathOf, membersOf } from './sets'

export interface Source {
  /** The live file's path. */
  readonly name: string
  /** Oldest first. */
  readonly paths: readonly string[]
  /** Where to start in the first of them. */
  readonly start?: number
}

export const enum Mark {
  EndOfFile,
  /** A followed log has no more for now. */
  CaughtUp,
}

/** What reading gives. A chunk lasts until the next piece is asked for, and an error ends one file only. */
export type Piece = Uint8Array | string | Mark | Error

const LOG_NAME = /^[^.]+$|\.(?:log|json|jsonl|ndjson|logfmt|txt|out|err)$/i

/** Nothing for stdin, or for a path that cannot be looked at: reading it will say why. */
export function statOf(path: string): Stats | undefined {
  try {
    return path === '-' ? undefined : statSync(path)
  } catch {
    return undefined
  }
}

export const isFolder = (path: string) => statOf(path)?.isDirectory() === true

/** Neighbouring arguments of one rotated set are one log. */
export function sourcesOf(args: readonly string[]): Source[] {
  const sources: Source[] = []
  for (const path of args) {
    const [name, last] = [path === '-' ? 'stdin' : livePathOf(path), sources.at(-1)]
    if (isFolder(path)) sources.push(...logsIn(path))
    else if (last?.name === name) sources[sources.length - 1] = { name, paths: [...last.paths, path] }
    else sources.push({ name, paths: [path] })
  }
  return sources
}

export function logsIn(folder: string, known: ReadonlySet<string> = new Set()): Source[] {
  const here = realpathSync(folder)
  const paths = readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name)
    if (entry.name.startsWith('.') || !(entry.isFile() || statOf(path)?.isFile())) return []
    // pino-roll's current.log is a second name for a file that is read anyway.
    return entry.isSymbolicLink() && dirname(realpathSync(path)) === here ? [] : [path]
  })
  const names = [...new Set(paths.map(livePathOf))].filter((name) => !known.has(name)).sort()
  const other = names.find((name) => !LOG_NAME.test(basename(name)))
  if (other) warn(`files such as ${other} are not named like logs, and were left out. Name them to read them`, folder)
  return names.filter((name) => LOG_NAME.test(basename(name))).map((name) => ({ name, paths: membersOf(name) }))
}

export async function* piecesOf({ paths, start }: Omit<Source, 'name'>, onRead?: OnRead): AsyncGenerator<Piece> {
  for (const [index, path] of paths.entries()) {
    try {
      yield* readText(path, index === 0 ? start : 0, onRead)
      yield Mark.EndOfFile
    } catch (error) {
      yield cannotRead(path, error)
    }
  }
}

export function cannotRead(path: string, error: unknown): Error {
  return new Error(`cannot read ${path === '-' ? 'stdin' : path}: ${toError(error).message}`)
}

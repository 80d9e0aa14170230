/** What differs on Windows and macOS. */

import { lstatSync, renameSync, writeSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { WriteStream } from 'node:tty'
import { codeOf } from './errors'
import { isTerminal } from './file-type'
import { loadTty } from './modules'

const IS_WINDOWS = process.platform === 'win32'

/** cmd.exe and PowerShell pass `*.log` on as it is. */
export const SHELL_EXPANDS_WILDCARDS = !IS_WINDOWS

/** On Windows, a deleted file may stay in its folder until everyone has closed it. */
export const OPEN_FILES_OUTLAST_DELETION = IS_WINDOWS

/** A Windows pipe is recognised by its name, since it is no FIFO and a `stat` would use up a connection. */
export function isWindowsPipe(path: string): boolean {
  return IS_WINDOWS && /^[\\/]{2}[.?][\\/]pipe[\\/]/i.test(path)
}

/** The first character that a file's name cannot have here. After a colon, Windows would write to a hidden stream. */
export function forbiddenCharacterIn(name: string): string | undefined {
  return IS_WINDOWS ? /[<>:"|?*]/.exec(name)?.[0] : undefined
}

export const foldName = (name: string) => name.normalize().toLowerCase()

/**
 * Returns a function that gives the same text for names that mean the same file in this folder. The folder is asked,
 * through one of its `names`, because it depends on the volume: Linux can mount one that ignores case too.
 */
export function nameKeyFor(folder: string, names: readonly string[]): (name: string) => string {
  const respell = (name: string) => name.replace(/[a-z]/i, (letter) => String.fromCharCode(letter.charCodeAt(0) ^ 0x20))
  // Several names are tried, since another process may be rotating one of them.
  const probes = names.filter((name) => respell(name) !== name).slice(-3)
  const ignoresCase = probes.map(respell).some((name) => !names.includes(name) && exists(join(folder, name)))
  return ignoresCase ? foldName : (name) => name
}

function exists(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined
  } catch {
    return false
  }
}

const MOST_SET_ASIDE = 32

/** Frees the name of a file that is about to be deleted, and returns the path to delete. */
export function setAside(path: string): string {
  for (let number = 1; OPEN_FILES_OUTLAST_DELETION && number <= MOST_SET_ASIDE; number++) {
    // This replaces a file that a killed process left, and fails on one that is still open.
    const aside = join(dirname(path), `.pino-dry-${number}.deleted`)
    try {
      renameSync(path, aside)
      return aside
    } catch (error) {
      if (codeOf(error) === 'ENOENT') break
    }
  }
  return path
}

const consoles = new Map<number, WriteStream | undefined>()

/** A Windows console reads the bytes of a plain write in its own code page. Only a tty stream converts them. */
export function consoleAt(fd: number): WriteStream | undefined {
  if (!IS_WINDOWS || fd > 2) return undefined
  if (!consoles.has(fd))
    consoles.set(fd, isTerminal(fd) ? new (loadTty().WriteStream)(fd).on('error', () => {}) : undefined)
  return consoles.get(fd)
}

/** Like `writeSync`, but right for a Windows console too. libuv writes to a console before the call returns. */
export function writeBytes(fd: number, bytes: Buffer): number {
  const stream = consoleAt(fd)
  if (stream === undefined) return writeSync(fd, bytes)
  stream.write(Buffer.from(bytes))
  if (stream.errored) throw stream.errored
  return bytes.length
}

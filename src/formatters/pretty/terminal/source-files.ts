/**
 * Reads the file that a stack's frame names. A stranger can write a stack, so this reads only a JavaScript or TypeScript
 * file of a sane size, whose real path is under the working directory and outside `node_modules`.
 */

import { closeSync, constants, fstatSync, lstatSync, openSync, readSync, realpathSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

const SOURCE_FILE = /\.(?:[cm]?[jt]s|[jt]sx)$/
const POSITION = /:(\d{1,9}):(\d{1,9})(\)?)$/
const LARGEST_FILE = 1024 * 1024
const LONGEST_FRAME = 8192
/** If the path has become a pipe or a link since it was checked, opening it must neither wait nor follow. */
const READ_AT_ONCE = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0) | (constants.O_NOFOLLOW ?? 0)

interface SourcePlace {
  readonly source: string
  /** Both count from one. */
  readonly line: number
  readonly column: number
}

/** Returns undefined if the frame names no file that may be shown. */
export function readSourceAt(frame: string): SourcePlace | undefined {
  const position = frame.length <= LONGEST_FRAME ? POSITION.exec(frame) : null
  if (position === null) return undefined
  const [, line, column, bracket] = position
  const call = frame.slice(0, position.index)
  const location = bracket ? call.slice(call.indexOf(' (') + 2) : call.replace(/^at (?:async )?/, '')
  try {
    const source = readIfAllowed(location.startsWith('file:') ? fileURLToPath(location) : location)
    return source === undefined ? undefined : { source, line: Number(line), column: Number(column) }
  } catch {
    // The file is gone or cannot be read, or the frame holds no valid path.
    return undefined
  }
}

function readIfAllowed(path: string): string | undefined {
  const folder = realpathSync.native(process.cwd())
  // The path is checked as it stands too, since merely resolving `\\host\share` would connect to that host.
  if (!isAbsolute(path) || !(isAppSource(path, folder) || isAppSource(path, process.cwd()))) return undefined
  const realPath = realpathSync.native(path)
  // The stats are bigints for the reason that `fileTypeOf` gives.
  if (!isAppSource(realPath, folder) || !lstatSync(realPath, { bigint: true }).isFile()) return undefined
  const fd = openSync(realPath, READ_AT_ONCE)
  try {
    const stats = fstatSync(fd, { bigint: true })
    if (!stats.isFile() || stats.size > LARGEST_FILE) return undefined
    const bytes = Buffer.alloc(Number(stats.size))
    return bytes.toString('utf8', 0, readSync(fd, bytes, 0, bytes.length, 0))
  } finally {
    closeSync(fd)
  }
}

function isAppSource(path: string, folder: string): boolean {
  const inside = relative(folder, path)
  const steps = inside.toLowerCase().split(sep)
  return SOURCE_FILE.test(path) && !isAbsolute(inside) && steps[0] !== '..' && !steps.includes('node_modules')
}

import { type BigIntStats, fstatSync, statSync } from 'node:fs'
import { loadTty } from './modules'

/**
 * What a descriptor or a path is. The stats are bigints because of a bug in Node: after a plain `stat` of a pipe or a
 * socket, `realpathSync` stops following links, and the app's next import can find the wrong module.
 */
export function fileTypeOf(
  file: number | string,
): Pick<BigIntStats, 'isFile' | 'isDirectory' | 'isFIFO' | 'isSocket' | 'isCharacterDevice'> {
  return typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true })
}

/** Files and pipes are ruled out first, since loading `node:tty` takes a few milliseconds. */
export function isTerminal(fd: number | undefined): boolean {
  if (fd === undefined) return false
  try {
    const type = fileTypeOf(fd)
    if (type.isFile() || type.isFIFO() || type.isSocket()) return false
  } catch {
    // Not every runtime can `stat` a Windows console.
  }
  return loadTty().isatty(fd)
}

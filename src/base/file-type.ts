import { type BigIntStats, fstatSync, statSync } from 'node:fs'

/**
 * What a descriptor or a path is. The stats are bigints because of a bug in Node: after a plain `stat` of a pipe or a
 * socket, `realpathSync` stops following links, and the app's next import can find the wrong module.
 */
export function fileTypeOf(
  file: number | string,
): Pick<BigIntStats, 'isFile' | 'isFIFO' | 'isSocket' | 'isCharacterDevice'> {
  return typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true })
}

import { unlinkSync } from 'node:fs'
import { codeOf } from '../base/errors'

/** Not `rmSync`, which on Windows fails in silence under non-ASCII folders in some releases of Node 24. */
export function removeFile(path: string): void {
  try {
    unlinkSync(path)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
  }
}

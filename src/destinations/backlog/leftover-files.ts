import { chmodSync, lstatSync, readdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Warn } from '../../base/warnings'
import { belongsToOurUser } from '../file-system'
import { isRunning } from '../owner-marks'
import { BACKLOG_FILE_NAME } from './backlog-file'

const OWNER_MAY_WRITE = 0o200
const MOST_NAMED = 3

/**
 * Warns about the backlog files that ended processes have left. They hold entries, so they are not deleted. They are
 * made read-only, which shows the next process that there has been a warning.
 */
export function warnAboutLeftovers(warn: Warn, when: 'starting' | 'adding a file'): void {
  try {
    const files = readdirSync(tmpdir()).flatMap(leftoverNamed)
    if (files.length === 0 || (when === 'starting' && files.every(({ isKnown }) => isKnown))) return
    const paths = files.toSorted((a, b) => b.changedAt - a.changedAt).map(({ path }) => path)
    const more = paths.length > MOST_NAMED ? `, and ${paths.length - MOST_NAMED} more beside them` : ''
    warn(
      `ended processes have left entries that were never delivered, in ${paths.slice(0, MOST_NAMED).join(', ')}${more}. Read them with the pino-dry command, and then delete them`,
      'leftover backlog files',
    )
    for (const path of paths) chmodSync(path, 0o400)
  } catch {
    // The folder may be missing, or closed to us. It then holds nothing that we could name.
  }
}

function leftoverNamed(name: string): { path: string; changedAt: number; isKnown: boolean }[] {
  const pid = Number(BACKLOG_FILE_NAME.exec(name)?.[1])
  const path = pid ? join(tmpdir(), name) : undefined
  const stats = path === undefined ? undefined : lstatSync(path, { throwIfNoEntry: false })
  if (!path || !stats?.isFile() || stats.size === 0 || !belongsToOurUser(stats)) return []
  // In a container, each start of an app can have the same process id.
  const hasEnded = pid === process.pid ? stats.mtimeMs < performance.timeOrigin : !isRunning(pid)
  return hasEnded ? [{ path, changedAt: stats.mtimeMs, isKnown: (stats.mode & OWNER_MAY_WRITE) === 0 }] : []
}

/** The files in `backlogDir`: their names, and who owns them. docs/servers.md describes the protocol. */

import { accessSync, constants, lstatSync, mkdirSync, readdirSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { DAY } from '../../base/calendar'
import { TIMEOUTS } from '../../base/clock'
import { PinoDryError, toError } from '../../base/errors'
import type { Warn } from '../../base/warnings'
import { hashOf } from '../../routing/grouping'
import { hasEnded, hasOurProcessId } from '../rotation/file-lock'

/** The owner of a file that any process may take. */
export const NO_OWNER = 'none'
const FILE_NAME = /^([\da-f]{16})_(\d+x\w+?)_(unsent|refused)_([\da-z-]+)\.log$/

export interface FolderFile {
  /** A hash of what identifies the server. */
  readonly server: string
  /** Starts with the time at which the file was made, and sorts in that order. */
  readonly stamp: string
  readonly isRefused: boolean
  owner: string
  size: number
}

export function pathIn(folder: string, { server, stamp, isRefused, owner }: FolderFile): string {
  return join(folder, `${server}_${stamp}_${isRefused ? 'refused' : 'unsent'}_${owner}.log`)
}

export function serverHashOf(identity: string): string {
  const bytes = Buffer.from(identity)
  return [0, 1].map((seed) => hashOf(bytes, 0, bytes.length, seed).toString(16).padStart(8, '0')).join('')
}

export function makeFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 })
}

/** Makes the folder at start-up, so that a bad path throws at once. */
export function prepareFolder(folder: string): void {
  try {
    makeFolder(folder)
    accessSync(folder, constants.R_OK | constants.W_OK)
  } catch (cause) {
    throw new PinoDryError('PINO_DRY_FILE', `cannot use the folder ${folder}: ${toError(cause).message}`, { cause })
  }
}

/** Returns false if the file is gone, as it is when another process was quicker. */
export function changeOwner(folder: string, file: FolderFile, owner: string): boolean {
  try {
    renameSync(pathIn(folder, file), pathIn(folder, { ...file, owner }))
    file.owner = owner
    return true
  } catch {
    return false
  }
}

/** The files of which `isWanted` holds, oldest first. Each has the time of its last change of any kind. */
export function listFiles(
  folder: string,
  isWanted: (file: FolderFile) => boolean,
): (FolderFile & { changedAt: number })[] {
  return readdirSync(folder)
    .sort()
    .flatMap((name) => {
      const [, server, stamp, state, owner] = FILE_NAME.exec(name) ?? []
      const file = { server, stamp, isRefused: state === 'refused', owner, size: 0 }
      const stats = server && isWanted(file) ? lstatSync(join(folder, name), { throwIfNoEntry: false }) : undefined
      const isOurUsers = stats?.isFile() && stats.uid === (process.getuid?.() ?? stats.uid)
      return stats && isOurUsers ? [{ ...file, size: stats.size, changedAt: stats.ctimeMs }] : []
    })
}

/**
 * The files whose owner has ended. A process in another container cannot be asked, and a process id may have been used
 * again, so an owner also counts as ended once it has stopped touching its files.
 */
export function abandonedAmong(files: ReturnType<typeof listFiles>): FolderFile[] {
  const lastSeen = new Map<string, number>()
  for (const { owner, changedAt } of files) lastSeen.set(owner, Math.max(lastSeen.get(owner) ?? 0, changedAt))
  const ourStart = Date.now() - process.uptime() * 1000
  const ended = [...lastSeen].filter(
    ([owner, seenAt]) =>
      owner === NO_OWNER ||
      hasEnded(owner) ||
      seenAt < Math.max(Date.now() - TIMEOUTS.ownerSilence, hasOurProcessId(owner) ? ourStart : 0),
  )
  return files.filter(({ owner }) => ended.some(([each]) => each === owner))
}

/** Nothing sends the files of a backend whose name or URL has changed. */
export function warnAboutStrays(folder: string, server: string, warn: Warn): void {
  const stray = listFiles(folder, (file) => file.server !== server).find(
    ({ changedAt }) => Date.now() - changedAt > DAY,
  )
  if (stray)
    warn(
      `${pathIn(folder, stray)} holds entries for a backend with another name or URL, and nothing has sent them for a day. Send such files with the pino-dry command, and then delete them`,
      `strays in ${folder}`,
    )
}

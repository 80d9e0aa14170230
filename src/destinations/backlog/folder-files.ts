/** The files in `backlogDir`: their names, and how to list them. */

import { accessSync, constants, lstatSync, mkdirSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { PinoDryError, toError } from '../../base/errors'
import { hashOf } from '../../routing/grouping'
import { belongsToOurUser } from '../file-system'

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

export interface ListedFile extends FolderFile {
  /** The time of the file's last change of any kind. */
  readonly changedAt: number
  /** Another user's file is never sent, since it would go with this user's credentials. */
  readonly isOurUsers: boolean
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

/** The files of which `isWanted` holds, oldest first. */
export function listBacklogFiles(folder: string, isWanted: (file: FolderFile) => boolean): ListedFile[] {
  return readdirSync(folder)
    .sort()
    .flatMap((name) => {
      const [, server, stamp, state, owner] = FILE_NAME.exec(name) ?? []
      const file = { server, stamp, isRefused: state === 'refused', owner, size: 0 }
      const stats = server && isWanted(file) ? lstatSync(join(folder, name), { throwIfNoEntry: false }) : undefined
      if (!stats?.isFile()) return []
      return { ...file, size: stats.size, changedAt: stats.ctimeMs, isOurUsers: belongsToOurUser(stats) }
    })
}

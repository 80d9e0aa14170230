/** The files in `backlogDir`: their names, and how to list them. */

import { accessSync, constants, mkdirSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { PinoDryError, toError } from '../../base/errors'
import { hashOf } from '../../routing/grouping'

/** The owner of a file that any process may take. */
export const NO_OWNER = 'none'
const FILE_NAME = /^([\da-f]{16})_(\d+x\w+?)_(unsent|refused)_([\da-z-]+)\.log$/

export interface FolderFile {
  /** A hash of what identifies the server. */
  readonly server: string
  /** Starts with the time at which the file was made, and sorts in that order. */
  readonly stamp: string
  readonly isRefused: boolean
  readonly owner: string
}

export function pathIn(folder: string, { server, stamp, isRefused, owner }: FolderFile): string {
  return join(folder, `${server}_${stamp}_${isRefused ? 'refused' : 'unsent'}_${owner}.log`)
}

export function hashOfText(text: string): string {
  const bytes = Buffer.from(text)
  return [0, 1].map((seed) => hashOf(bytes, 0, bytes.length, seed).toString(16).padStart(8, '0')).join('')
}

/** Only the folder itself is private, since its parent may also hold files that a log shipper must read. */
export function makeFolder(folder: string): void {
  mkdirSync(dirname(folder), { recursive: true })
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

/** The oldest of each server's files comes first. */
export function listBacklogFiles(folder: string): FolderFile[] {
  const names = readdirSync(folder).sort()
  return names.flatMap((name) => {
    const [, server, stamp, state, owner] = FILE_NAME.exec(name) ?? []
    return server ? { server, stamp, isRefused: state === 'refused', owner } : []
  })
}

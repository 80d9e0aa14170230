/**
 * One backend's own files in `backlogDir`. Each holds one block, which is one request, and is deleted once the server has
 * accepted it. `docs/architecture.md` says how the files are named, and how processes share them.
 */

import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  openSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { dirname } from 'node:path'
import { now, TIMEOUTS } from '../../base/clock'
import { codeOf, PinoDryError } from '../../base/errors'
import type { SharedParts } from '../../base/shared-store'
import { removeFile } from '../file-system'
import { newOwnerMark } from '../owner-marks'
import { type FolderFile, hashOfText, makeFolder, NO_OWNER, pathIn } from './folder-files'
import { type Block, PassingFault, Place, reasonOf, type SegmentStore } from './segment-store'

const { O_WRONLY, O_APPEND, O_CREAT, O_EXCL, R_OK, X_OK } = constants

const enum Cell {
  /** The times in the stamps of the last file that was made, and of the last that has left the backlog. */
  LastMade,
  LastRemoved,
  Length,
}

export class BacklogFolder implements SegmentStore {
  readonly place = Place.Folder
  readonly server: string
  readonly mark: string
  /** By stamp, how many entries each of our files has that could not be read. The backend still counts them as waiting. */
  readonly unreadEntries = new Map<string, number>()
  /** By stamp, the files that were sent and could not be deleted. */
  private readonly undeleted = new Map<string, FolderFile>()
  private unreadableSince: number | undefined
  /** Ends the stamp of each file that this backend makes. */
  private readonly suffix: string
  private readonly cells: Float64Array

  /** `server` is what identifies the server. */
  constructor(
    readonly path: string,
    server: string,
    parts: SharedParts,
  ) {
    // The mark is in shared memory, so that the engine which replaces a dead worker has that worker's files.
    const mark = Buffer.from(parts.open('owner mark', 64))
    if (mark[0] === 0) mark.write(newOwnerMark())
    this.mark = mark.toString('latin1', 0, mark.indexOf(0))
    this.suffix = `x${this.mark.split('-').at(-1)}`
    this.server = hashOfText(server)
    this.cells = new Float64Array(parts.open('folder', Cell.Length * 8))
  }

  create(bytes: Buffer): Pick<Block, 'file' | 'offset'> {
    return { file: this.createFile(bytes, false), offset: 0 }
  }

  extend({ file, size }: Block, bytes: Buffer): boolean {
    return this.append(this.fileNumbered(file), size, bytes)
  }

  read(block: Block): Buffer {
    try {
      const bytes = readFileSync(this.pathOf(block))
      this.unreadableSince = undefined
      return bytes
    } catch (error) {
      this.throwIfFolderIsClosed()
      throw error
    }
  }

  keepForLater({ file }: Block, entries: number): void {
    this.unreadEntries.set(this.fileNumbered(file).stamp, entries)
  }

  /** A file that could not be read stays. It counts as a leftover from here on, and is sent once it can be read. */
  remove({ file }: Block, outcome: 'taken' | 'lost'): void {
    this.cells[Cell.LastRemoved] = file
    if (outcome === 'taken') this.delete(this.fileNumbered(file))
  }

  pathOf({ file }: Block): string {
    return pathIn(this.path, this.fileNumbered(file))
  }

  fileNumbered(number: number, isRefused = false): FolderFile {
    return { server: this.server, stamp: number + this.suffix, isRefused, owner: this.mark }
  }

  /** Whether this backend still keeps track of a file, so that it is no leftover. */
  isInUse({ stamp, isRefused }: FolderFile): boolean {
    if (this.undeleted.has(stamp)) return true
    return stamp.endsWith(this.suffix) && (isRefused || Number.parseInt(stamp, 10) > this.cells[Cell.LastRemoved])
  }

  /** Returns the file's number. */
  createFile(bytes: Buffer, isRefused: boolean): number {
    const { cells } = this
    // The number counts thousandths of a millisecond, so that it rises with each file.
    cells[Cell.LastMade] = Math.max(Date.now() * 1000, cells[Cell.LastMade] + 1)
    this.append(this.fileNumbered(cells[Cell.LastMade], isRefused), 0, bytes)
    return cells[Cell.LastMade]
  }

  /** Adds all of the bytes, or none. It returns false if the file is gone, or no longer has this size. */
  append(file: FolderFile, size: number, bytes: Buffer): boolean {
    try {
      if (size === 0) makeFolder(this.path)
      return appendWhole(pathIn(this.path, file), size, bytes)
    } catch (cause) {
      if (size > 0 && (codeOf(cause) === 'ENOENT' || codeOf(cause) === 'EACCES')) return false
      const problem = `cannot be written (${reasonOf(cause)}). Entries are still sent, but a kill may lose them`
      throw new PinoDryError('PINO_DRY_FILE', `the backlog ${this.path} ${problem}`, { cause })
    }
  }

  delete(file: FolderFile): void {
    try {
      removeFile(pathIn(this.path, file))
      this.undeleted.delete(file.stamp)
    } catch (cause) {
      this.undeleted.set(file.stamp, file)
      const problem = `a file in ${this.path} cannot be deleted (${reasonOf(cause)}), so the next start may send it again`
      throw new PinoDryError('PINO_DRY_FILE', problem, { cause })
    }
  }

  retryDeletions(): void {
    for (const file of this.undeleted.values()) this.delete(file)
  }

  /** Is undefined if the file is gone. */
  sizeOf(file: FolderFile): number | undefined {
    return statSync(pathIn(this.path, file), { throwIfNoEntry: false })?.size
  }

  /** Shows other processes that this one is alive. `chmod` renews a file's change time, and leaves its modification time. */
  touch(file: FolderFile): void {
    chmodSync(pathIn(this.path, file), 0o600)
  }

  /** Lets any process take a file. With `rest`, it keeps only those bytes. A failure only delays or repeats entries. */
  release(file: FolderFile, rest?: Buffer): void {
    const path = pathIn(this.path, file)
    try {
      if (rest) replaceContent(path, rest)
      renameSync(path, pathIn(this.path, { ...file, owner: NO_OWNER }))
    } catch {
      // The file keeps our mark, and is taken once this process has ended.
    }
  }

  /** A fault of the whole folder is waited for, which keeps the order. If it lasts, newer entries must not wait for ever. */
  private throwIfFolderIsClosed(): void {
    try {
      accessSync(this.path, R_OK | X_OK)
    } catch (cause) {
      this.unreadableSince ??= now()
      if (codeOf(cause) === 'ENOENT' || now() - this.unreadableSince > TIMEOUTS.closedFolder) return
      const problem = `cannot be read (${reasonOf(cause)}). Its entries are kept, and will be sent once it can`
      throw new PassingFault('PINO_DRY_FILE', `the backlog ${this.path} ${problem}`, { cause })
    }
  }
}

/** The file is opened each time, so that nothing is written to one that was deleted or taken by another process. */
function appendWhole(path: string, size: number, bytes: Buffer): boolean {
  const fd = openSync(path, O_WRONLY | O_APPEND | (size === 0 ? O_CREAT | O_EXCL : 0), 0o600)
  try {
    if (size > 0 && fstatSync(fd).size !== size) return false
    writeFileSync(fd, bytes)
    return true
  } catch (error) {
    if (size === 0) removeFile(path)
    else ftruncateSync(fd, size)
    throw error
  } finally {
    closeSync(fd)
  }
}

function replaceContent(path: string, bytes: Buffer): void {
  const temporary = `${path}.new`
  makeFolder(dirname(path))
  try {
    writeFileSync(temporary, bytes, { mode: 0o600 })
    renameSync(temporary, path)
  } finally {
    removeFile(temporary)
  }
}

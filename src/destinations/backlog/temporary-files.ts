/**
 * A backlog's segment files in the temporary folder. While it needs one file, that is `<name>.log`. Once it needs more,
 * they are all in the folder `<name>`, with names that sort in their order. So one path always leads to all of it.
 */

import { existsSync, mkdirSync, renameSync, rmdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PinoDryError } from '../../base/errors'
import type { SharedParts } from '../../base/shared-store'
import { removeFile } from '../file-system'
import type { WriteListener } from '../sink'
import { addNote, backlogNameOf, removeNote } from './backlog-notes'
import { type Block, fileError, Place, reasonOf, type SegmentStore } from './segment-store'
import { TemporaryFile } from './temporary-file'

/** An exit rewrites the first file, so a file must be small enough for that to be quick. */
const LARGEST_FILE_BYTES = 64 * 1024 * 1024
const SMALLEST_FILE_BYTES = 16 * 1024 * 1024
/** A file that is held open can be made again if it is deleted. A backlog of the default size has fewer than this. */
const MAX_OPEN_FILES = 20

const enum Cell {
  /** The random part of the name. It is zero while there is no file. */
  Id,
  IsInFolder,
  FirstFile,
  LastFile,
  /** The size of the last file. */
  End,
  Blocks,
  Length,
}

interface Settings {
  readonly parts: SharedParts
  readonly listener: Pick<WriteListener, 'onError'>
  readonly maxBacklog: number
}

export class TemporaryFiles implements SegmentStore {
  readonly place = Place.Temporary
  private readonly root = tmpdir()
  private readonly cells: Float64Array
  private readonly fileBytes: number
  private readonly files = new Map<number, TemporaryFile>()

  constructor(private readonly settings: Settings) {
    this.cells = new Float64Array(settings.parts.open('temporary files', Cell.Length * 8))
    // The first file also holds what was taken of it, which should be a small share of the limit.
    this.fileBytes = Math.min(Math.max(settings.maxBacklog / 4, SMALLEST_FILE_BYTES), LARGEST_FILE_BYTES)
  }

  /** The file or the folder that holds the entries. */
  get path(): string {
    return this.cells[Cell.IsInFolder] ? this.stem : `${this.stem}.log`
  }

  create(bytes: Buffer): Pick<Block, 'file' | 'offset'> {
    const { cells } = this
    try {
      if (cells[Cell.Id] === 0) this.startFirstFile()
      else if (cells[Cell.End] >= this.fileBytes) this.startNextFile()
      const offset = cells[Cell.End]
      this.append(bytes)
      cells[Cell.Blocks]++
      return { file: cells[Cell.LastFile], offset }
    } catch (error) {
      if (cells[Cell.Blocks] === 0 && cells[Cell.Id] !== 0) this.removeAll()
      throw this.cannotWrite(error)
    }
  }

  extend(block: Block, bytes: Buffer): boolean {
    if (block.file !== this.cells[Cell.LastFile]) return false
    try {
      this.append(bytes)
      return true
    } catch (error) {
      throw this.cannotWrite(error)
    }
  }

  read({ file, offset, size }: Block): Buffer {
    return this.open(file).read(offset, size)
  }

  remove(block: Block): void {
    if (--this.cells[Cell.Blocks] === 0) this.removeAll()
    else this.removeFilesBefore(block.file)
  }

  pathOf({ file }: Pick<Block, 'file'>): string {
    return this.cells[Cell.IsInFolder] ? join(this.stem, partName(file)) : this.path
  }

  /** Returns the file, after making it again if it was deleted while we held it open. */
  restored(number: number): TemporaryFile {
    const file = this.open(number)
    const path = this.pathOf({ file: number })
    if (file.isAt(path)) return file
    if (this.cells[Cell.IsInFolder]) this.makeFolder()
    file.copyTo(path)
    this.settings.listener.onError(fileError(path, 'was deleted or moved, and has been made again'))
    return file
  }

  /** Cuts a file that was rewritten. */
  truncate(number: number, size: number): void {
    this.open(number).truncate(size)
    if (number === this.cells[Cell.LastFile]) this.cells[Cell.End] = size
  }

  /** Deletes the files that hold no block. */
  removeFilesBefore(number: number): void {
    const { cells } = this
    while (cells[Cell.FirstFile] < number) {
      const file = cells[Cell.FirstFile]++
      this.closeFile(file)
      removeFile(this.pathOf({ file }))
    }
  }

  close(): void {
    for (const number of [...this.files.keys()]) this.closeFile(number)
  }

  private get stem(): string {
    return join(this.root, backlogNameOf(this.cells[Cell.Id]))
  }

  private append(bytes: Buffer): void {
    const { cells } = this
    this.restored(cells[Cell.LastFile]).append(cells[Cell.End], bytes)
    cells[Cell.End] += bytes.length
  }

  private startFirstFile(): void {
    const id = 1 + Math.floor(Math.random() * 2 ** 52)
    this.files.set(0, new TemporaryFile(join(this.root, `${backlogNameOf(id)}.log`), 'new'))
    this.cells[Cell.Id] = id
    addNote(backlogNameOf(id))
  }

  private startNextFile(): void {
    const { cells } = this
    const last = cells[Cell.LastFile]
    this.makeFolder()
    if (!cells[Cell.IsInFolder]) this.moveIntoFolder(last)
    this.files.set(last + 1, new TemporaryFile(this.pathOf({ file: last + 1 }), 'new'))
    cells[Cell.LastFile] = last + 1
    cells[Cell.End] = 0
    if (this.files.size > MAX_OPEN_FILES) this.closeFile(last)
  }

  /** The file is closed meanwhile. Under Wine, one that was renamed while open could not be rewritten later. */
  private moveIntoFolder(number: number): void {
    const { wasResized } = this.restored(number)
    this.closeFile(number)
    renameSync(this.path, join(this.stem, partName(number)))
    this.cells[Cell.IsInFolder] = 1
    this.open(number).wasResized = wasResized
  }

  /** A dead worker's files, and those past the limit, are not open yet. */
  private open(number: number): TemporaryFile {
    const known = this.files.get(number)
    if (known) return known
    if (this.cells[Cell.IsInFolder]) this.makeFolder()
    const file = new TemporaryFile(this.pathOf({ file: number }), 'existing')
    this.files.set(number, file)
    return file
  }

  /** The temporary folder itself is never made here, since our private mode would shut other users out of it. */
  private makeFolder(): void {
    if (!existsSync(this.stem)) mkdirSync(this.stem, 0o700)
  }

  private closeFile(number: number): void {
    this.files.get(number)?.close()
    this.files.delete(number)
  }

  private removeAll(): void {
    const { cells, stem } = this
    try {
      this.removeFilesBefore(cells[Cell.LastFile] + 1)
      if (existsSync(stem)) rmdirSync(stem)
      removeNote(backlogNameOf(cells[Cell.Id]))
    } finally {
      cells.fill(0)
    }
  }

  private cannotWrite(cause: unknown): PinoDryError {
    const problem = `the temporary folder ${this.root} cannot be written (${reasonOf(cause)})`
    return new PinoDryError('PINO_DRY_FILE', problem, { cause })
  }
}

function partName(number: number): string {
  return `part${String(number).padStart(8, '0')}.log`
}

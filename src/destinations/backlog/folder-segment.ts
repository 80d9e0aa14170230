import { isUtf8 } from 'node:buffer'
import { closeSync, constants, ftruncateSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { Byte, isBlank } from '../../base/bytes'
import { codeOf } from '../../base/errors'
import type { Batch } from '../batch'
import { removeFile } from '../file-system'
import { type FolderFile, makeFolder, pathIn } from './folder-files'

const { O_WRONLY, O_APPEND, O_CREAT, O_EXCL } = constants

/** One file in `backlogDir`, which holds the entries of one request. */
export class FolderSegment {
  /** The entries that the logger is still counting as waiting. Those of an ended process are in no count. */
  count = 0
  /** Where each entry ends. It is empty if another thread wrote the file, whose entries are then found by their lines. */
  private readonly ends: number[] = []

  constructor(
    private readonly folder: string,
    readonly file: FolderFile,
  ) {}

  get path(): string {
    return pathIn(this.folder, this.file)
  }

  /** Adds all of these entries, or none. */
  appendEntries(batch: Batch, first: number, end: number): void {
    const shift = this.file.size - batch.offsetOf(first)
    this.append(batch.bytes(first, end), end - first)
    for (let entry = first; entry < end; entry++) this.ends.push(batch.offsetOf(entry + 1) + shift)
  }

  /** The file is opened each time, so that nothing is written to one that was deleted or taken by another process. */
  append(bytes: Buffer, count: number): void {
    const { path, file } = this
    if (file.size === 0) makeFolder(this.folder)
    const fd = openSync(path, O_WRONLY | O_APPEND | (file.size === 0 ? O_CREAT | O_EXCL : 0), 0o600)
    try {
      writeFileSync(fd, bytes)
    } catch (error) {
      if (file.size === 0) removeFile(path)
      else ftruncateSync(fd, file.size)
      throw error
    } finally {
      closeSync(fd)
    }
    file.size += bytes.length
    this.count += count
  }

  /** Reads the whole entries into `batch`, and says what was wrong with the file. */
  readInto(batch: Batch, backendId: number): 'gone' | 'torn' | undefined {
    const bytes = this.read()
    batch.clear()
    if (bytes === undefined) return 'gone'
    const whole = bytes.subarray(0, bytes.lastIndexOf(Byte.Newline) + 1)
    const isSound = isUtf8(whole)
    batch.buffer.write(isSound ? whole : whole.toString())
    const isAsWritten = isSound && this.ends.at(-1) === whole.length
    for (const end of isAsWritten ? this.ends : endsOfEntries(batch)) batch.endEntry(backendId, end)
    return whole.length < bytes.length ? 'torn' : undefined
  }

  /** Keeps only these bytes. If that fails, the file stays whole, and some entries will be sent twice. */
  shrinkTo(bytes: Buffer): void {
    const temporary = `${this.path}.new`
    try {
      writeFileSync(temporary, bytes, { mode: 0o600 })
      renameSync(temporary, this.path)
    } catch {
      removeFile(temporary)
    }
  }

  private read(): Buffer | undefined {
    try {
      return readFileSync(this.path)
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined
      throw error
    }
  }
}

/** An entry is a line, with the indented lines after it. */
function endsOfEntries({ buffer }: Batch): number[] {
  const ends: number[] = []
  for (let at = 0; at < buffer.length; ) {
    at = buffer.indexOf(Byte.Newline, at, buffer.length) + 1
    if (at === buffer.length || !isBlank(buffer.bytes[at])) ends.push(at)
  }
  return ends
}

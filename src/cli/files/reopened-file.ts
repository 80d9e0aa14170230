import { closeSync, fstatSync, openSync, readdirSync, readSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { codeOf } from '../../base/errors'

/** A file that is known by its inode, so that it need not be held open. Any number of them can then be read at once. */
export class ReopenedFile {
  constructor(
    private path: string,
    private readonly inode: bigint,
    readonly size: number,
  ) {}

  /** Returns undefined for a path that is no regular file. */
  static at(path: string): ReopenedFile | undefined {
    try {
      const stats = statSync(path, { bigint: true })
      return stats.isFile() ? new ReopenedFile(path, stats.ino, Number(stats.size)) : undefined
    } catch {
      return undefined
    }
  }

  read(buffer: Buffer, position: number): number {
    const fd = this.open() ?? this.openRenamed()
    try {
      return readSync(fd, buffer, 0, Math.min(buffer.length, this.size - position), position)
    } finally {
      closeSync(fd)
    }
  }

  /** Returns a descriptor for the caller to close. If there is none to be had, `read` will say why. */
  tryToOpen(): number | undefined {
    try {
      return this.open() ?? this.openRenamed()
    } catch {
      return undefined
    }
  }

  /** Returns undefined if the path no longer leads to this file. */
  private open(): number | undefined {
    try {
      const fd = openSync(this.path, 'r')
      if (fstatSync(fd, { bigint: true }).ino === this.inode) return fd
      closeSync(fd)
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error
    }
    return undefined
  }

  /** A rotation gives the file another name in its folder. */
  private openRenamed(): number {
    const folder = dirname(this.path)
    const paths = readdirSync(folder).map((name) => join(folder, name))
    this.path = paths.find((path) => ReopenedFile.at(path)?.inode === this.inode) ?? this.path
    const fd = this.open()
    if (fd === undefined)
      throw new Error('it was deleted or compressed before all of it was read. Run the command again')
    return fd
  }
}

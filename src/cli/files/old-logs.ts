import { Byte } from '../../base/bytes'
import type { OpenLog } from './open-log'
import { bytesAt } from './read-file'

const MOST_WATCHED = 16

/** The files that a follower has moved on from. A process that has not heard of a rotation goes on writing to one. */
export class OldLogs {
  private files: OpenLog[] = []

  /** Takes the file over, to close it in the end. */
  add(file: OpenLog): void {
    if (file.isPacked) file.close()
    else this.files.push(file)
    if (this.files.length > MOST_WATCHED) this.files.shift()?.close()
  }

  /** The whole lines that have been added since the last call. */
  async *readOn(): AsyncGenerator<Uint8Array | string> {
    for (const file of [...this.files]) {
      // Holding a deleted file would keep its space taken.
      const { isDeleted, size } = file
      if (size > file.offset && bytesAt(file.fd, size - 1, 1)[0] === Byte.Newline) yield* file.readOn(size)
      if (isDeleted || (size !== file.offset && file.wasTruncated)) this.drop(file)
    }
  }

  /** For a file that is read in another way from now on. */
  forget({ inode }: OpenLog): void {
    for (const file of this.files.filter((each) => each.inode === inode)) this.drop(file)
  }

  close(): void {
    for (const file of this.files.splice(0)) file.close()
  }

  private drop(file: OpenLog): void {
    this.files = this.files.filter((each) => each !== file)
    file.close()
  }
}

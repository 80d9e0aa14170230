import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { Byte } from '../../base/bytes'
import { loadZlib } from '../../base/modules'
import { bytesAt, CHUNK_BYTES, formOf, readText } from './read-file'

const HEAD_BYTES = 1024
const PACKED_HEAD_BYTES = 4096

/** A file of a followed log. It is held open, so that renaming or deleting it loses nothing. */
export class OpenLog {
  readonly fd: number
  readonly inode: bigint
  /** The first bytes of the text, which identify the file after it has been compressed or copied. */
  head: Buffer
  offset = 0
  private decoder: InstanceType<typeof TextDecoder> | undefined

  constructor(readonly path: string) {
    this.fd = openSync(path, 'r')
    this.inode = fstatSync(this.fd, { bigint: true }).ino
    this.head = this.readHead()
  }

  get size(): number {
    return fstatSync(this.fd).size
  }

  get writtenAt(): number {
    return fstatSync(this.fd).mtimeMs
  }

  get isDeleted(): boolean {
    return fstatSync(this.fd).nlink === 0
  }

  get isBetweenLines(): boolean {
    return this.offset === 0 || this.isCompressed || bytesAt(this.fd, this.offset - 1, 1)[0] === Byte.Newline
  }

  get isCompressed(): boolean {
    return formOf(bytesAt(this.fd, 0, 4)) === 'packed'
  }

  /** A truncated file may have grown past its old size again, so its first bytes are compared too. */
  get wasTruncated(): boolean {
    return this.size < this.offset || !this.hasHead(this.readHead())
  }

  isCopiedIn(other: OpenLog): boolean {
    this.extendHead()
    return this.head.length > 0 && this.hasHead(other.head)
  }

  async *readOn(end = this.size): AsyncGenerator<Uint8Array | string> {
    if (end <= this.offset) return
    if (this.isCompressed) {
      this.offset = end
      return yield* readText(this.fd)
    }
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES)
    while (this.offset < end) {
      const count = readSync(this.fd, buffer, 0, Math.min(CHUNK_BYTES, end - this.offset), this.offset)
      if (count === 0 || this.wasTruncated) return
      this.extendHead()
      const form = formOf(this.head)
      if (form.startsWith('utf-16')) this.decoder ??= new TextDecoder(form)
      this.offset += count
      yield this.decoder?.decode(buffer.subarray(0, count), { stream: true }) ?? buffer.subarray(0, count)
    }
  }

  close(): void {
    closeSync(this.fd)
  }

  /** The file may have been empty or short when it was opened. */
  private extendHead(): void {
    if (this.head.length < HEAD_BYTES && !this.wasTruncated) this.head = this.readHead()
  }

  private hasHead(head: Buffer): boolean {
    return head.subarray(0, this.head.length).equals(this.head)
  }

  private readHead(): Buffer {
    if (!this.isCompressed) return bytesAt(this.fd, 0, HEAD_BYTES)
    try {
      const { gunzipSync, constants } = loadZlib()
      const start = gunzipSync(bytesAt(this.fd, 0, PACKED_HEAD_BYTES), { finishFlush: constants.Z_SYNC_FLUSH })
      return Buffer.from(start.subarray(0, HEAD_BYTES))
    } catch {
      // Reading it will say what is wrong.
      return Buffer.alloc(0)
    }
  }
}

const MAX_WATCHED = 16

/** The files that a follower has left behind. A process that missed a rotation may still write to one of them. */
export class OldLogs {
  private files: OpenLog[] = []

  add(file: OpenLog): void {
    if (file.isCompressed) file.close()
    else this.files.push(file)
    if (this.files.length > MAX_WATCHED) this.files.shift()?.close()
  }

  /** `kept` gives the inodes of the files that are still in the set, where a descriptor may not show a deletion. */
  async *readOn(kept?: () => unknown[]): AsyncGenerator<Uint8Array | string> {
    const inodes = this.files.length > 0 ? kept?.() : undefined
    for (const file of [...this.files]) {
      // Holding a deleted file would keep its space taken.
      const { isDeleted, size } = file
      if (size > file.offset && bytesAt(file.fd, size - 1, 1)[0] === Byte.Newline) yield* file.readOn(size)
      if (isDeleted || inodes?.includes(file.inode) === false || (size !== file.offset && file.wasTruncated))
        this.drop(file)
    }
  }

  /** Stops watching a file that has become the current one again, which then goes on from what was read of it. */
  handOver(current: OpenLog): void {
    for (const file of this.files.filter(({ inode }) => inode === current.inode)) {
      if (current.offset === 0 && !file.wasTruncated) current.offset = file.offset
      this.drop(file)
    }
  }

  close(): void {
    for (const file of this.files.splice(0)) file.close()
  }

  private drop(file: OpenLog): void {
    this.files = this.files.filter((each) => each !== file)
    file.close()
  }
}

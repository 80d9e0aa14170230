import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { Byte } from '../../base/bytes'
import { loadZlib } from '../../base/lazy'
import { bytesAt, CHUNK_BYTES, formOf, readText } from './read-file'

const HEAD_BYTES = 1024
const PACKED_HEAD_BYTES = 4096

/** A file of a followed log. It is held open, so that renaming or deleting it loses nothing. */
export class OpenLog {
  readonly fd: number
  readonly inode: bigint
  /** Its text's first bytes, by which it is known after it has been compressed or copied. */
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

  /** Whether what has been read of it is whole lines. */
  get isBetweenLines(): boolean {
    return this.offset === 0 || this.isPacked || bytesAt(this.fd, this.offset - 1, 1)[0] === Byte.Newline
  }

  get isPacked(): boolean {
    return formOf(bytesAt(this.fd, 0, 4)) === 'packed'
  }

  /** It may have grown past the old size since, so the head is compared too. */
  get wasTruncated(): boolean {
    return this.size < this.offset || !this.hasHead(this.readHead())
  }

  isCopiedIn(other: OpenLog): boolean {
    this.extendHead()
    return this.head.length > 0 && this.hasHead(other.head)
  }

  /** What has been added since the last call. */
  async *readOn(end = this.size): AsyncGenerator<Uint8Array | string> {
    if (end <= this.offset) return
    if (this.isPacked) {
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

  /** It may have been shorter than a head, or empty, when it was opened. */
  private extendHead(): void {
    if (this.head.length < HEAD_BYTES && !this.wasTruncated) this.head = this.readHead()
  }

  private hasHead(head: Buffer): boolean {
    return head.subarray(0, this.head.length).equals(this.head)
  }

  private readHead(): Buffer {
    if (!this.isPacked) return bytesAt(this.fd, 0, HEAD_BYTES)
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

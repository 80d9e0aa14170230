import { ByteBuffer } from '../base/bytes'
import type { Fields } from './json-fields'
import { Rewriter } from './json-rewriter'

const USUAL_BYTES = 320

/** Keeps a record past its line, with the places of its fields, so that it need not be scanned again. */
export class RecordCopy {
  private readonly bytes = new ByteBuffer(USUAL_BYTES, true)
  private readonly rewriter = new Rewriter(this.bytes)
  private hasPlaces = false
  /** A scan adds a newline to the bytes, which is no part of this. */
  size = 0

  keep(fields: Fields): void {
    this.rewriter.begin().copy(fields.source, fields.start, fields.end)
    this.size = this.bytes.length
    this.hasPlaces = this.rewriter.fields.copyPlaces(fields, this.bytes)
  }

  /** The fields as the scanner finds them. They last until the next call. */
  read(): Fields {
    const { fields } = this.rewriter
    if (this.hasPlaces && fields.hasCurrentKeys) return fields
    this.bytes.length = this.size
    return this.rewriter.finish()
  }

  /** Like `read`, for a caller that marks or moves the fields. The next call must then scan the record. */
  readToChange(): Fields {
    const fields = this.read()
    this.hasPlaces = false
    return fields
  }

  toLatin1(): string {
    return this.bytes.latin1(0, this.size)
  }

  loadLatin1(record: string): void {
    this.keep(new Rewriter().loadLatin1(record))
  }
}

import { Byte, ByteBuffer, isBlank } from '../base/bytes'
import { PinoDryError } from '../base/errors'
import { Fields } from '../json/json-fields'
import { Rewriter } from '../json/json-rewriter'
import { scanObject } from '../json/json-scanner'
import { forgetKeysIfCrowded } from '../json/keys'

const BYTE_ORDER_MARK = Buffer.from('\ufeff')

/** Finds the JSON object in a line. Each result lasts until the next call. */
export class RecordScanner {
  readonly line = { source: new ByteBuffer(0), start: 0, end: 0 }
  private readonly fields = new Fields()
  private readonly rewriter = new Rewriter()
  private keysInUse = 0

  constructor(private readonly onTooDeep: (error: Error) => void) {}

  /** Nothing when the line at `start` is not one object. */
  scanLine(source: ByteBuffer, start: number): Fields | undefined {
    const { bytes } = source
    this.line.source = source
    this.line.start = start
    forgetKeysIfCrowded(this.keysInUse)
    let end = scanObject(source, start, this.fields)
    if (end > 0 && bytes[end] === Byte.Return) end++
    if (end > 0 && bytes[end] === Byte.Newline && this.fields.isCanonical) {
      this.line.end = end + 1
      this.keysInUse = this.fields.count
      return this.fields
    }
    return this.scanUnusualLine(source, start)
  }

  private scanUnusualLine(source: ByteBuffer, start: number): Fields | undefined {
    const { bytes } = source
    const end = bytes.indexOf(Byte.Newline, start) + 1
    const first = skipBlanks(source, start, end)
    this.line.end = end
    return bytes[first] === Byte.OpenBrace && first < end ? this.scanLoosely(source, first, end) : undefined
  }

  /** For an object that may have blanks, line ends and unusual escapes in it. */
  scanLoosely(source: ByteBuffer, start: number, end: number): Fields | undefined {
    const { rewriter } = this
    forgetKeysIfCrowded(this.keysInUse)
    if (rewriter.normalise(source, start, end) < 0) return undefined
    this.keysInUse = rewriter.fields.count
    if (rewriter.wasTooDeep) {
      this.onTooDeep(new PinoDryError('PINO_DRY_LIMIT', 'a value is over the nesting limit of 1,000, and was replaced'))
    }
    return rewriter.fields
  }
}

/** Also skips a byte order mark, which files that were joined have in their middle. */
export function skipBlanks({ bytes }: ByteBuffer, start: number, end: number): number {
  let at = start
  while (at < end) {
    if (isBlank(bytes[at])) at++
    else if (bytes[at] === BYTE_ORDER_MARK[0] && BYTE_ORDER_MARK.equals(bytes.subarray(at, at + 3))) at += 3
    else break
  }
  return at
}

export function textOfLine(source: ByteBuffer, start: number, next: number): string {
  return source.text(start, next - (next - start > 1 && source.bytes[next - 2] === Byte.Return ? 2 : 1))
}

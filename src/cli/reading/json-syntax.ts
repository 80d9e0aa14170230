import { Byte, ByteBuffer } from '../../base/bytes'

const enum Expecting {
  Value,
  ValueOrEnd,
  Key,
  KeyOrEnd,
  Colon,
  CommaOrEnd,
}

const DEEPEST = 2 ** 20
const bytesOf = (characters: string) => new Set(Buffer.from(characters))
const SCALAR_STARTS = bytesOf('-0123456789tfn')
const SCALAR_PARTS = bytesOf('-+.0123456789Etruefalsn')

/** Follows JSON a token at a time, to tell at once when text stops being JSON. The scanner checks the tokens later. */
export class JsonSyntax {
  private readonly closers = new ByteBuffer()
  private expecting = Expecting.Value

  get depth(): number {
    return this.closers.length
  }

  reset(): void {
    this.closers.clear()
    this.expecting = Expecting.Value
  }

  /** Returns the end of the token at `at`, or -1 if none can stand there. A newline must follow, sooner or later. */
  read(bytes: Buffer, at: number): number {
    const { closers, expecting } = this
    const byte = bytes[at]
    const closer = closers.bytes[closers.length - 1]
    const mayEnd =
      expecting === Expecting.CommaOrEnd || expecting === Expecting.KeyOrEnd || expecting === Expecting.ValueOrEnd
    if (mayEnd && byte === closer) {
      closers.length--
      return this.expect(Expecting.CommaOrEnd, at + 1)
    }
    switch (expecting) {
      case Expecting.CommaOrEnd:
        return byte === Byte.Comma
          ? this.expect(closer === Byte.CloseBrace ? Expecting.Key : Expecting.Value, at + 1)
          : -1
      case Expecting.Colon:
        return byte === Byte.Colon ? this.expect(Expecting.Value, at + 1) : -1
      case Expecting.Key:
      case Expecting.KeyOrEnd:
        return byte === Byte.Quote ? this.expect(Expecting.Colon, skipString(bytes, at)) : -1
      default:
        return this.readValue(bytes, at)
    }
  }

  private readValue(bytes: Buffer, at: number): number {
    const byte = bytes[at]
    if (byte === Byte.Quote) return this.expect(Expecting.CommaOrEnd, skipString(bytes, at))
    if (SCALAR_STARTS.has(byte)) {
      let end = at + 1
      while (SCALAR_PARTS.has(bytes[end])) end++
      return this.expect(Expecting.CommaOrEnd, end)
    }
    if ((byte !== Byte.OpenBrace && byte !== Byte.OpenBracket) || this.depth === DEEPEST) return -1
    this.closers.push(byte === Byte.OpenBrace ? Byte.CloseBrace : Byte.CloseBracket)
    return this.expect(byte === Byte.OpenBrace ? Expecting.KeyOrEnd : Expecting.ValueOrEnd, at + 1)
  }

  private expect(next: Expecting, end: number): number {
    this.expecting = next
    return end
  }
}

function skipString(bytes: Buffer, start: number): number {
  for (let at = start + 1; bytes[at] !== Byte.Newline; at++) {
    if (bytes[at] === Byte.Quote) return at + 1
    if (bytes[at] === Byte.Backslash && bytes[at + 1] !== Byte.Newline) at++
  }
  return -1
}

/** Where the last comma outside any string ends, or zero. */
export function afterLastComma({ bytes, length }: ByteBuffer): number {
  let end = 0
  let isInString = false
  for (let at = 0; at < length; at++) {
    if (bytes[at] === Byte.Quote) isInString = !isInString
    else if (isInString && bytes[at] === Byte.Backslash) at++
    else if (!isInString && bytes[at] === Byte.Comma) end = at + 1
  }
  return end
}

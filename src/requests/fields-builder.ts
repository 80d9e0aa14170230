import { Byte, ByteBuffer } from '../base/bytes'
import { FieldFlag, Fields } from '../json/json-fields'
import { toJson } from '../json/json-text'
import { intern, type Key, keyNamed } from '../json/keys'

/** A key, with its text as it stands between two values. */
export interface Label {
  readonly key: Key
  readonly text: ByteBuffer
}

export function labelFor(name: string): Label {
  return { key: keyNamed(name), text: textOf(name) }
}

function textOf(name: string): ByteBuffer {
  return ByteBuffer.of(`,${toJson(name)}:`)
}

/** Writes a JSON object and notes its fields' places as it goes, which costs a third of scanning the result. */
export class FieldsBuilder {
  readonly out = new ByteBuffer()
  private readonly fields = new Fields()

  begin(): void {
    this.out.clear()
    this.fields.reset(this.out, 0)
  }

  has({ key }: Label): boolean {
    return this.fields.indexOf(key) >= 0
  }

  open({ text }: Label): number {
    this.out.append(text)
    return this.out.length
  }

  close({ key }: Label, valueStart: number): void {
    this.fields.add(key, valueStart, this.out.length, FieldFlag.Escaped)
  }

  copy(label: Label, source: ByteBuffer, start: number, end: number): void {
    const valueStart = this.open(label)
    this.out.copy(source, start, end)
    this.close(label, valueStart)
  }

  /** For a name that comes from a record, and so is not kept for good. */
  copyAs(name: string, source: ByteBuffer, start: number, end: number): void {
    this.copy({ key: intern(name), text: textOf(name) }, source, start, end)
  }

  write(label: Label, json: string): void {
    const valueStart = this.open(label)
    this.out.write(json)
    this.close(label, valueStart)
  }

  finish(): Fields {
    // The brace takes the place of the first label's comma.
    if (this.out.length === 0) this.out.push(Byte.Comma)
    this.out.bytes[0] = Byte.OpenBrace
    this.out.push(Byte.CloseBrace)
    this.fields.end = this.out.length
    return this.fields
  }
}

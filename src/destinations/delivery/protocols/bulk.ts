/**
 * The bulk API of Elasticsearch and OpenSearch. Each document follows an action line, which gives it an id. The server
 * creates a document only once for an id, so sending it again is harmless.
 *
 * The id is made when the entry goes into the backlog, and stands at the end of its line there, as in
 * `{…,"pino-dry.id":"<20 characters>"}`. So it outlasts a restart, and the file stays a log that the command can read.
 */

import { Byte, ByteBuffer } from '../../../base/bytes'
import { loadCrypto } from '../../../base/modules'
import { isActionLine } from '../../backlog/entry-bounds'
import { Batch } from '../../batch'
import type { SinkContext } from '../../destination-type'
import type { HttpFormat } from '../http/http-protocol'
import { isSuccess } from '../http/statuses'
import { readAnswer } from './lines'

const ID_KEY = ByteBuffer.of('"pino-dry.id":"')
const RANDOM_BYTES = 9
const COUNTER_DIGITS = 8
const ID_LENGTH = (RANDOM_BYTES / 3) * 4 + COUNTER_DIGITS
/** The key, the id and its closing quote. */
const ID_MEMBER_BYTES = ID_KEY.length + ID_LENGTH + 1
const BEFORE_ID = ByteBuffer.of('{"create":{"_id":"')
const AFTER_ID = ByteBuffer.of('"}}\n')
/** A data stream takes no other action than `create`. */
const WITHOUT_ID = ByteBuffer.of('{"create":{}}\n')
const CLOSING = ByteBuffer.of('}\n')

export function bulkFormat({ isLive }: SinkContext): HttpFormat {
  const ids = new Ids(isLive)
  return {
    prepare: (batch) => ids.addTo(batch),
    encode({ batch, first, end }) {
      const size = batch.offsetOf(end) - batch.offsetOf(first)
      const out = new ByteBuffer(size + WITHOUT_ID.length * (end - first))
      for (let entry = first; entry < end; entry++)
        writeDocument(out, batch.buffer, batch.offsetOf(entry), batch.offsetOf(entry + 1))
      return { body: out.bytes.subarray(0, out.length), contentType: 'application/x-ndjson' }
    },
    read(response, { batch, first, end }) {
      // The part that is missing may list failures. With ids, asking again costs nothing.
      if (
        isSuccess(response.status) &&
        !response.isComplete &&
        idStartIn(batch.buffer, batch.offsetOf(first), batch.offsetOf(first + 1)) >= 0
      )
        return { kind: 'outage', problem: 'did not finish its answer', said: '', strain: 'slow' }
      return readAnswer(response, end - first)
    },
  }
}

class Ids {
  private readonly prefix = loadCrypto().randomBytes(RANDOM_BYTES).toString('base64url')
  private readonly withIds = new Batch()
  private count = 0

  /** The command may be sending a backlog's file, whose entries keep their ids. A running app's lines never have one of ours. */
  constructor(private readonly isLive: boolean) {}

  addTo(batch: Batch): Batch {
    const { withIds } = this
    withIds.clear()
    for (let entry = 0; entry < batch.count; entry++) {
      this.write(withIds.buffer, batch.buffer, batch.offsetOf(entry), batch.offsetOf(entry + 1))
      withIds.endEntry(batch.backendIdOf(entry))
    }
    return withIds
  }

  private write(out: ByteBuffer, source: ByteBuffer, start: number, end: number): void {
    const brace = closingBraceIn(source, start, end)
    const keepsId = !this.isLive && idStartIn(source, start, end) >= 0
    if (brace < 0 || keepsId || isActionLine(source, start)) {
      out.copy(source, start, end)
      return
    }
    out.copy(source, start, brace)
    if (brace > start + 1) out.push(Byte.Comma)
    out.append(ID_KEY)
    out.write(`${this.prefix}${(this.count++).toString(36).padStart(COUNTER_DIGITS, '0')}"`)
    out.append(CLOSING)
  }
}

/** A formatter of the user's may write its own action lines, and its entries then go as they are. */
function writeDocument(out: ByteBuffer, source: ByteBuffer, start: number, end: number): void {
  const idAt = idStartIn(source, start, end)
  if (idAt < 0) {
    if (!isActionLine(source, start)) out.append(WITHOUT_ID)
    out.copy(source, start, end)
    return
  }
  const memberAt = idAt - ID_KEY.length
  out.copyBetween(BEFORE_ID, source, idAt, idAt + ID_LENGTH, AFTER_ID)
  out.copy(source, start, source.bytes[memberAt - 1] === Byte.Comma ? memberAt - 1 : memberAt)
  out.append(CLOSING)
}

/** Returns -1 unless the entry looks like a JSON object. */
function closingBraceIn({ bytes }: ByteBuffer, start: number, end: number): number {
  const last = bytes[end - 2] === Byte.Return ? end - 3 : end - 2
  return bytes[start] === Byte.OpenBrace && last > start && bytes[last] === Byte.CloseBrace ? last : -1
}

/** Returns -1 if the entry does not end with an id. */
function idStartIn(source: ByteBuffer, start: number, end: number): number {
  const memberAt = closingBraceIn(source, start, end) - ID_MEMBER_BYTES
  const idAt = memberAt + ID_KEY.length
  return memberAt > start && source.matches(memberAt, idAt, ID_KEY) && !isActionLine(source, start) ? idAt : -1
}

/**
 * Says which entries belong to one request: those with the same id, from the same process. Joining, `hold`, `sample`,
 * `group` and `--whole-request` all go by this, and the order of a record's keys does not matter to it.
 */

import { Byte, ByteBuffer } from '../base/bytes'
import { Bindings } from '../entry/bindings'
import { ABSENT, type Entry, findIn, type Path } from '../entry/entry'
import { HOSTNAME, PID } from '../entry/pino-keys'
import { withoutTime } from '../entry/prefix'
import { FieldFlag, type Fields } from '../json/json-fields'
import type { Value } from '../json/json-value'
import { type Key, KeyPath, keyNamed } from '../json/keys'

const ID = new KeyPath('id')
const PORT = new KeyPath('remotePort')
const [URL, REMOTE_PORT] = ['url', 'remotePort'].map(keyNamed)
const STOCK_ID_START = ByteBuffer.of('"req-')

export class RequestIdentity {
  private readonly key = new ByteBuffer()

  constructor(
    private readonly idKey: Path,
    private readonly req: Key,
  ) {}

  /** A line holds one of these if its record has an id outside `req`. */
  get idTexts(): string[] {
    return [this.idKey.name.slice(this.idKey.name.lastIndexOf('.') + 1), STOCK_ID_START.text().slice(1)]
  }

  /** The request's id, wherever the framework logs it. */
  idIn(fields: Fields): Value | undefined {
    const id = findIn(fields, this.idKey) ?? this.boundRequestIn(fields)?.find(ID) ?? stockIdIn(fields)
    return id?.isNull ? undefined : id
  }

  /** Whether the record has an id outside `req`, as all that Fastify's request loggers write do. */
  hasOuterId(fields: Fields): boolean {
    return (findIn(fields, this.idKey) ?? stockIdIn(fields)) !== undefined
  }

  /** Whether a value looks like one of Fastify's own ids, which may stand under any key. */
  isStockId({ source, start }: Value): boolean {
    return startsAsStockId(source, start)
  }

  /** The `req` with an id that pino-http binds to a request's logger. It counts even if the log call has another `req`. */
  boundRequestIn(fields: Fields): Value | undefined {
    let bound: Value | undefined
    for (let index = fields.firstIndexOf(this.req); index >= 0 && index < fields.count; index++) {
      if (fields.keys[index] !== this.req || (bound && bound.start < fields.valueStart(index))) continue
      const req = fields.value(index)
      if (req.find(ID)) bound = req
    }
    return bound
  }

  /** The bytes that all entries of a request in one log have in common. They last until the next call. */
  keyOf(entry: Entry, id: Value): ByteBuffer {
    const { key } = this
    key.clear()
    writeKey(key, entry, id)
    return key
  }

  /**
   * Appends `keyOf`, and what tells requests apart whose ids repeat: the name of a second server in the process, and the
   * connection of pino-http's request. It appends nothing for an entry with no id.
   */
  writeFullKey(out: ByteBuffer, entry: Entry): void {
    const { fields } = entry
    const id = this.idIn(fields)
    if (id === undefined) return
    writeKey(out, entry, id)
    // Only ids that count up can collide. A name that we have guessed may be a child logger's, and would split a request.
    const mayCollide = id.isNumber || this.isStockId(id)
    if (mayCollide && !(entry.bindings & Bindings.Guessed)) writeValue(out, fields, entry.serviceAt)
    if (fields.indexOf(this.req) === ABSENT || this.hasOuterId(fields)) return
    const req = this.boundRequestIn(fields)
    // hono-pino logs no port, and has the id outside `req` on a request's last record only. Its URL would split the request.
    if (!mayCollide && req?.find(PORT) === undefined) return
    req?.eachPart((value, key) => {
      if (key === URL || key === REMOTE_PORT) out.copy(value.source, value.start, value.end)
    })
  }
}

function writeKey(out: ByteBuffer, entry: Entry, id: Value): void {
  if (entry.meta.source !== '') out.write(entry.meta.source)
  writeProcess(out, entry, id)
  out.copy(id.source, id.start, id.end)
}

/** Identifies the process that logged an entry, since each process counts its requests from one. */
export function writeProcess(out: ByteBuffer, entry: Entry, id: Value): void {
  writePrefix(out, entry)
  writeValue(out, entry.fields, entry.pidAt === ABSENT ? strayIndexOf(PID, entry, id) : entry.pidAt)
  writeValue(out, entry.fields, entry.hostnameAt === ABSENT ? strayIndexOf(HOSTNAME, entry, id) : entry.hostnameAt)
  out.push(Byte.Newline)
}

/** A prefix such as `web-1 | ` names the container that wrote the line. */
export function writePrefix(out: ByteBuffer, { meta: { prefix } }: Entry): void {
  if (prefix !== '') out.write(withoutTime(prefix))
}

/** A custom `base`, or a store that reorders keys, can move `pid` or `hostname` out of its usual place. */
function strayIndexOf(key: Key, entry: Entry, id: Value): number {
  const { fields, bindings, messageAt } = entry
  const index = fields.firstIndexOf(key)
  if (index === ABSENT || !(bindings & Bindings.Guessed)) return ABSENT
  const hasBoth = fields.indexOf(PID) !== ABSENT && fields.indexOf(HOSTNAME) !== ABSENT
  // Pino writes a log call's fields between the request's id and the message.
  const mayBeLogged = fields.valueStart(index) > id.start && (messageAt === ABSENT || index < messageAt)
  return hasBoth || !mayBeLogged ? index : ABSENT
}

function writeValue(out: ByteBuffer, fields: Fields, index: number): void {
  out.push(Byte.Newline)
  if (index !== ABSENT) out.copy(fields.source, fields.valueStart(index), fields.valueEnd(index))
}

function startsAsStockId(source: ByteBuffer, start: number): boolean {
  return source.matches(start, start + STOCK_ID_START.length, STOCK_ID_START)
}

function stockIdIn(fields: Fields): Value | undefined {
  for (let index = 0; index < fields.count; index++) {
    const isStockId = startsAsStockId(fields.source, fields.valueStart(index))
    if (isStockId && !(fields.flags(index) & FieldFlag.Taken)) return fields.value(index)
  }
  return undefined
}

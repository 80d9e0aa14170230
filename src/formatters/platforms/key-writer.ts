import { Byte, ByteBuffer } from '../../base/bytes'
import { toJson } from '../../json/json-text'
import { valueOfJson } from '../../json/json-value'
import { type EntryView, Has } from './entry-view'
import type { Json, PartContext } from './parts/part'
import { PARTS } from './parts/part-table'
import { Constant, isLeaf, type Keys, type Leaf } from './platform-format'

/** One key of a table, prepared for a backend. It has either a value to find, or members. */
interface Row {
  /** The key as `,"name":`. */
  readonly label: ByteBuffer
  /** The bits of `Has`, of which an entry must have one. */
  readonly when: number
  readonly find: ((view: EntryView) => Json) | undefined
  readonly members: readonly Row[]
}

/** In `ignore`, `status` means the app's field or the request's, and must not remove Datadog's level. */
const ESSENTIAL: readonly unknown[] = ['time', 'level', 'message']
const NOTHING = new ByteBuffer(0)

/** Writes the keys of a format's table, each with a comma in front. */
export class KeyWriter {
  private readonly rows: readonly Row[]

  constructor(keys: Keys, context: PartContext) {
    this.rows = rowsOf(keys, '', context)
  }

  write(view: EntryView, out: ByteBuffer): void {
    writeRows(this.rows, view, out)
  }
}

function rowsOf(keys: Keys, parent: string, context: PartContext): Row[] {
  return Object.entries(keys).flatMap(([name, node]): Row | [] => {
    if (context.ignored.has(parent + name) && !ESSENTIAL.includes(node)) return []
    const label = ByteBuffer.of(`,${toJson(name)}:`)
    if (isLeaf(node)) {
      const { when, find } = prepare(node, context)
      return find ? { label, when, find, members: [] } : []
    }
    const members = rowsOf(node, `${parent}${name}.`, context)
    return { label, when: members.reduce((all, { when }) => all | when, 0), find: undefined, members }
  })
}

function prepare(leaf: Leaf, context: PartContext): Pick<Row, 'when' | 'find'> {
  if (typeof leaf === 'string') return { when: PARTS[leaf].when, find: PARTS[leaf].prepare(context) }
  const given = leaf instanceof Constant ? leaf.value : context.settings.resource?.[leaf.name]?.toString()
  const value = given === undefined ? undefined : valueOfJson(toJson(given))
  return { when: Has.Heading, find: value && (() => value) }
}

function writeRows(rows: readonly Row[], view: EntryView, out: ByteBuffer): void {
  for (const row of rows) {
    if ((row.when & view.has) === 0) continue
    if (row.find) writeMember(row.label, row.find(view), out)
    else writeObject(row, view, out)
  }
}

function writeMember(label: ByteBuffer, json: Json, out: ByteBuffer): void {
  if (typeof json === 'object') {
    out.copyBetween(label, json.source, json.start, json.end, NOTHING)
  } else if (json !== undefined) {
    out.append(label)
    out.write(json)
  }
}

function writeObject({ label, members }: Row, view: EntryView, out: ByteBuffer): void {
  const start = out.length
  out.append(label)
  const opening = out.length
  writeRows(members, view, out)
  if (out.length === opening) {
    out.length = start
    return
  }
  // The brace takes the place of the first member's comma.
  out.bytes[opening] = Byte.OpenBrace
  out.push(Byte.CloseBrace)
}

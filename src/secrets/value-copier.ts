/** Copies any value by way of JSON, so that the rules which hide secrets in a log line hide them in the copy too. */

import { isAnyArrayBuffer, isDate, isMap, isNativeError, isRegExp, isSet, isStringObject } from 'node:util/types'
import { CIRCULAR, TOO_DEEP, UNREADABLE } from '../base/placeholders'
import { toJson } from '../json/json-text'
import type { Value } from '../json/json-value'
import { copyOfError, inheritedBy } from './error-copy'

/** This is below the scanner's limit, and leaves room on the stack. */
const MAX_DEPTH = 256
/** Objects that all refer to each other can be reached by countless paths, so only this many are copied again. */
const MAX_REPEATS = 100_000
/** These keep their contents out of sight, and list them as pairs. */
const LISTS_PAIRS = ['[object Headers]', '[object URLSearchParams]', '[object FormData]']

/** A value as JSON, and the way back. */
export interface Part {
  readonly json: string
  /** Makes the copy from that JSON, in which values and keys may have been replaced. */
  rebuild(masked: Value): unknown
}

type Member = readonly [name: string, part: Part]

export class ValueCopier {
  private readonly ancestors = new Set<object>()
  private readonly seen = new Set<object>()
  private repeats = 0

  /** `read` gives the value. It may run a getter or a proxy's trap, and so may throw. */
  partOf(read: () => unknown): Part {
    try {
      const value = read()
      return typeof value === 'object' && value !== null ? this.partOfObject(value) : leaf(value)
    } catch {
      return leaf(UNREADABLE)
    }
  }

  private partOfObject(object: object): Part {
    const { ancestors, seen } = this
    if (ancestors.has(object) || (seen.has(object) && ++this.repeats > MAX_REPEATS)) return leaf(CIRCULAR)
    if (ancestors.size >= MAX_DEPTH) return leaf(TOO_DEEP)
    seen.add(object)
    ancestors.add(object)
    try {
      return this.partByType(object)
    } finally {
      ancestors.delete(object)
    }
  }

  private partByType(object: object): Part {
    if (Array.isArray(object)) return listPart(Array.from(object.keys(), (index) => this.partOf(() => object[index])))
    if (isSet(object)) return converted(this.partByType([...object]), (items) => new Set(items as unknown[]))
    if (isMap(object)) return this.mapPart(object)
    if (isNativeError(object) || object instanceof Error) return this.errorPart(object)
    if (object instanceof Uint8Array) return bytesPart(object)
    if (isStringObject(object)) return leaf(String(object))
    if (isDate(object) || isRegExp(object) || isAnyArrayBuffer(object) || ArrayBuffer.isView(object))
      return { json: 'null', rebuild: (masked) => (masked.isNull ? structuredClone(object) : masked.decode()) }
    if (LISTS_PAIRS.includes(Object.prototype.toString.call(object)))
      return this.partByType(Object.fromEntries(object as Iterable<[string, unknown]>))
    const { toJSON } = object as { toJSON?: unknown }
    const data: unknown = typeof toJSON === 'function' ? toJSON.call(object) : object
    return data === object
      ? objectPart(this.membersOf(object, Object.keys(object)), Object.fromEntries)
      : this.partOf(() => data)
  }

  private membersOf(object: object, names: readonly string[]): Member[] {
    return names.map((name) => [name, this.partOf(() => Reflect.get(object, name))])
  }

  /** A key may be any value, so each entry is two members: the key under no name, and the value under the key's text. */
  private mapPart(map: ReadonlyMap<unknown, unknown>): Part {
    const members = [...map].flatMap(([key, value]): Member[] => [
      ['', this.partOf(() => key)],
      [typeof key === 'string' ? key : '', this.partOf(() => value)],
    ])
    return objectPart(
      members,
      (copies) => new Map(copies.flatMap(([, key], at) => (at % 2 ? [] : [[key, copies[at + 1][1]]]))),
    )
  }

  /** The copy has the error's class, and its `message`, `stack` and `cause` do not enumerate unless the error's do. */
  private errorPart(error: object): Part {
    const names = [...new Set(['name', 'message', 'stack', ...Object.getOwnPropertyNames(error)])]
    const inherited = inheritedBy(error)
    const results = inherited.map(({ key, read }): Member => [String(key), this.partOf(() => read(error))])
    return objectPart([...this.membersOf(error, names), ...results], (copies) => {
      const copiedResults = copies.slice(names.length).map(([, result]) => result)
      return copyOfError(error, names, copies.slice(0, names.length), inherited, copiedResults)
    })
  }
}

function leaf(value: unknown): Part {
  const json = typeof value === 'function' ? 'null' : toJson(value)
  return { json, rebuild: (masked) => (masked.json() === json ? value : masked.decode()) }
}

function bytesPart(bytes: Uint8Array): Part {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString()
  return {
    json: toJson(text),
    rebuild(masked) {
      const copy = Buffer.from(masked.text() === text ? bytes : Buffer.from(masked.text()))
      return Buffer.isBuffer(bytes) ? copy : new Uint8Array(copy)
    },
  }
}

function listPart(items: readonly Part[]): Part {
  return {
    json: `[${items.map(({ json }) => json)}]`,
    rebuild: (masked) => (masked.isArray ? masked.items().map((item, at) => items[at].rebuild(item)) : masked.decode()),
  }
}

function objectPart(members: readonly Member[], assemble: (copies: [string, unknown][]) => unknown): Part {
  return {
    json: `{${members.map(([name, { json }]) => `${toJson(name)}:${json}`)}}`,
    rebuild: (masked) =>
      masked.isObject
        ? assemble(masked.members().map(({ key, value }, at) => [key.name, members[at][1].rebuild(value)]))
        : masked.decode(),
  }
}

/** Converts a part's copy, unless all of the part has been hidden. */
function converted({ json, rebuild }: Part, convert: (copy: unknown) => unknown): Part {
  return { json, rebuild: (masked) => (masked.isString ? masked.decode() : convert(rebuild(masked))) }
}

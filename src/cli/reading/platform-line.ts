/** Takes a line of a log service's format apart, by the same table that it was written from. */

import type { PartName } from '../../formatters/platforms/parts/part-table'
import { Attribute, isLeaf, type Keys, type PlatformFormat } from '../../formatters/platforms/platform-format'
import { ReservedKeys } from '../../formatters/platforms/reserved-keys'
import type { Fields } from '../../json/json-fields'
import { toJson } from '../../json/json-text'
import { type Member, type Value, valueOfJson } from '../../json/json-value'

export type FoundParts = Partial<Record<PartName, Value>>

export interface SplitLine {
  readonly parts: FoundParts
  /** The app's fields, and those of the service's that stay as they are. */
  readonly rest: Member[]
}

/** These keys of a trace give `traceId` and `spanId` as they stand. */
const KEPT: readonly PartName[] = ['traceId', 'spanId', 'googleTrace', 'sampled', 'datadogTraceId']

export class PlatformLine {
  readonly reserved: ReservedKeys

  constructor(private readonly format: PlatformFormat) {
    const always = Object.keys(format.keys).filter((key) => !(format.keys[key] instanceof Attribute))
    this.reserved = new ReservedKeys(format, always)
  }

  split(fields: Fields): SplitLine {
    const parts: FoundParts = {}
    return { parts, rest: takeParts(fields.members(), this.format.keys, parts) }
  }
}

/** Returns the members that are no parts. */
function takeParts(members: Member[], keys: Keys, parts: FoundParts): Member[] {
  return members.flatMap((member) => {
    const { key, value } = member
    const node = Object.hasOwn(keys, key.name) ? keys[key.name] : undefined
    if (node === undefined || node instanceof Attribute) return member
    if (!isLeaf(node)) return value.isObject ? objectOf(member, takeParts(value.members(), node, parts)) : member
    if (typeof node !== 'string') return []
    parts[node] ??= value
    return staysInPayload(node, parts) ? member : []
  })
}

/** The logger's name comes after the service's, and stays only if it is another. */
function staysInPayload(part: PartName, parts: FoundParts): boolean {
  if (part === 'logger' || part === 'replacedLogger') return parts[part]?.json() !== parts.service?.json()
  return KEPT.includes(part)
}

function objectOf({ key }: Member, members: Member[]): Member | [] {
  const json = members.map((member) => `${toJson(member.key.name)}:${member.value.json()}`)
  return members.length === 0 ? [] : { key, value: valueOfJson(`{${json}}`) }
}

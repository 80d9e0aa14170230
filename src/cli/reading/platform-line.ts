/** Takes a line of a log service's format apart, by the same table that it was written from. */

import type { PartName } from '../../formatters/platforms/parts/part-table'
import { Attribute, isLeaf, type Keys, type PlatformFormat } from '../../formatters/platforms/platform-format'
import { ReservedKeys } from '../../formatters/platforms/reserved-keys'
import type { Fields } from '../../json/json-fields'
import { toJson } from '../../json/json-text'
import { type Member, type Value, valueOfJson } from '../../json/json-value'

export type FoundParts = Partial<Record<PartName, Value>>

interface Found {
  readonly parts: FoundParts
  readonly resource: Record<string, string>
}

interface SplitLine extends Found {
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
    const found: Found = { parts: {}, resource: {} }
    const rest = takeParts(fields.members(), this.format.keys, found, false)
    return { parts: found.parts, resource: found.resource, rest }
  }
}

/** Returns the members that are no parts. */
function takeParts(members: Member[], keys: Keys, found: Found, isNested: boolean): Member[] {
  return members.flatMap((member) => {
    const { key, value } = member
    const node = Object.hasOwn(keys, key.name) ? keys[key.name] : undefined
    if (node === undefined) return member
    if (!isLeaf(node)) return value.isObject ? objectOf(member, takeParts(value.members(), node, found, true)) : member
    if (node instanceof Attribute) {
      // A plain word such as `version` may be the app's.
      if (!value.isString || !(isNested || key.name.includes('.'))) return member
      found.resource[node.name] = value.text()
    }
    if (typeof node !== 'string') return []
    found.parts[node] ??= value
    return KEPT.includes(node) ? member : []
  })
}

function objectOf({ key }: Member, members: Member[]): Member | [] {
  const json = members.map((member) => `${toJson(member.key.name)}:${member.value.json()}`)
  return members.length === 0 ? [] : { key, value: valueOfJson(`{${json}}`) }
}

import type { Fields } from '../../json/json-fields'
import type { Value } from '../../json/json-value'
import { KeyMarks } from '../../json/keys'
import type { PlatformFormat } from './platform-format'

/** Says which of the app's fields would collide with one of the service's. Those get the prefix `payload_`. */
export class ReservedKeys {
  private readonly names: Set<string>
  /** What the dotted names start with: `a` and `a.b`, for `a.b.c`. The service needs an object there. */
  private readonly parents: Set<string>
  private readonly known: KeyMarks
  private readonly splitsDots: boolean

  /** `written` has the keys at the top of the line that the backend may write itself. */
  constructor({ reserved = [], splitsDots = false }: PlatformFormat, written: readonly string[]) {
    this.names = new Set([...written, ...reserved])
    this.parents = new Set(splitsDots ? [...this.names].flatMap(parentsOf) : [])
    this.known = new KeyMarks([...this.names, ...this.parents].map((name) => [name, 1]))
    this.splitsDots = splitsDots
  }

  has(name: string): boolean {
    return this.names.has(name)
  }

  /** Does what `collides` does, and passes over an ordinary key at almost no cost. */
  collidesAt(fields: Fields, index: number): boolean {
    const key = fields.keys[index]
    const mayCollide = this.known.of(key) !== 0 || (this.splitsDots && key.name.includes('.'))
    return mayCollide && this.collides(key.name, fields.value(index))
  }

  collides(name: string, value: Value): boolean {
    if (this.names.has(name)) return true
    if (!this.parents.has(name)) return this.splitsDots && this.isInsideReserved(name)
    return (
      !value.isObject || value.members().some((member) => this.collides(`${name}.${member.key.name}`, member.value))
    )
  }

  private isInsideReserved(name: string): boolean {
    for (const reserved of this.names) if (name[reserved.length] === '.' && name.startsWith(reserved)) return true
    return false
  }
}

function parentsOf(name: string): string[] {
  const steps = name.split('.')
  return steps.slice(1).map((_, index) => steps.slice(0, index + 1).join('.'))
}

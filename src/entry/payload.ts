import { Byte, type ByteBuffer } from '../base/bytes'
import { MAX_NESTING } from '../base/limits'
import { FieldFlag, Fields } from '../json/fields'
import { KeyMarks, keyNamed } from '../json/keys'
import { Rewriter } from '../json/rewriter'
import type { Member } from '../json/value'
import type { Entry } from './entry'
import type { Progname } from './progname'

const NAME = keyNamed('name')

const enum Rule {
  Show,
  Hide,
  /** Something inside the value is left out. */
  Prune,
}

/** Picks an entry's payload: the fields that are no other part of it, less some keys and dotted paths. */
export class Payload {
  private readonly omitted: Set<string>
  private readonly ancestors = new Set<string>()
  private readonly rules: KeyMarks
  private readonly picked = new Fields()
  private readonly rewriter = new Rewriter()

  constructor(
    private readonly progname: Progname,
    omitted: Iterable<string>,
  ) {
    this.omitted = new Set(omitted)
    for (const path of this.omitted) {
      let dot = path.indexOf('.')
      for (let depth = 0; dot >= 0 && depth < MAX_NESTING; depth++, dot = path.indexOf('.', dot + 1)) {
        this.ancestors.add(path.slice(0, dot))
      }
    }
    const marked = (names: Set<string>, rule: Rule) => [...names].map((name) => [name, rule] as const)
    this.rules = new KeyMarks([...marked(this.ancestors, Rule.Prune), ...marked(this.omitted, Rule.Hide)])
  }

  /** The payload, valid until the next call. `extra` is JSON members to add, each with a comma in front. */
  of(entry: Entry, extra = ''): Fields {
    const { fields } = entry
    const { picked, rules } = this
    let prunes = false
    picked.reset(fields.source, 0)
    for (let index = 0; index < fields.count; index++) {
      const flags = fields.flags(index)
      if (flags & (FieldFlag.Taken | FieldFlag.Shadowed)) continue
      const key = fields.keys[index]
      const rule = rules.of(key)
      if (rule === Rule.Hide || (key === NAME && !this.showsName(entry, index))) continue
      if (rule === Rule.Prune) prunes = true
      picked.add(key, fields.valueStart(index), fields.valueEnd(index), flags)
    }
    return prunes || extra !== '' ? this.rebuild(extra) : picked
  }

  private showsName(entry: Entry, index: number): boolean {
    const { fields } = entry
    if (index === this.progname.indexIn(entry) || index !== fields.indexOf(NAME)) return false
    const { source, start, end } = this.progname.valueIn(entry)
    return !fields.source.matches(fields.valueStart(index), fields.valueEnd(index), source, start, end)
  }

  private rebuild(extra: string): Fields {
    const { picked } = this
    const members = picked.keys.slice(0, picked.count).map((key, index) => ({ key, value: picked.value(index) }))
    const out = this.rewriter.begin()
    out.push(Byte.OpenBrace)
    const isEmpty = this.writeMembers(out, members, '') === 0
    out.write(`${isEmpty ? extra.slice(1) : extra}}`)
    return this.rewriter.finish()
  }

  /** Returns how many members were written. An object that loses all of its members is left out too. */
  private writeMembers(out: ByteBuffer, members: Member[], parentPath: string): number {
    let written = 0
    for (const { key, value } of members) {
      const path = parentPath + key.name
      if (this.omitted.has(path)) continue
      const mark = out.length
      if (written > 0) out.push(Byte.Comma)
      const prunes = value.isObject && !value.isEmpty && this.ancestors.has(path)
      out.copy(value.source, value.start - key.size, prunes ? value.start + 1 : value.end)
      if (prunes && this.writeMembers(out, value.members(), `${path}.`) === 0) {
        out.length = mark
        continue
      }
      if (prunes) out.push(Byte.CloseBrace)
      written++
    }
    return written
  }
}

import { Byte, ByteBuffer } from '../base/bytes'
import { MAX_NESTING } from '../base/limits'
import { FieldFlag, Fields } from '../json/json-fields'
import { Rewriter } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import { type Member, Value } from '../json/json-value'
import { KeyMarks, KeyPath } from '../json/keys'
import { ABSENT, type Entry } from './entry'
import { NAME } from './pino-keys'

/** A backend's rule for the progname: the record's own, else the option, else Pino's `name` binding, else `app`. */
export class Progname {
  /** The progname of an entry that brings none. */
  readonly fallback: Value
  readonly isSet: boolean

  constructor(option: string | undefined) {
    const json = ByteBuffer.of(toJson(option ?? 'app'))
    this.fallback = new Value(json, 0, json.length)
    this.isSet = option !== undefined
  }

  /** The field that holds the progname, or ABSENT when it is the fallback. */
  indexIn(entry: Entry): number {
    return entry.prognameAt !== ABSENT || this.isSet ? entry.prognameAt : entry.nameAt
  }

  valueIn(entry: Entry): Value {
    const index = this.indexIn(entry)
    return index === ABSENT ? this.fallback : entry.fields.value(index)
  }
}

export const DEFAULT_IGNORE: readonly string[] = ['pid', 'hostname']

const enum Rule {
  Show,
  Hide,
  /** Something inside the value may be left out. */
  Prune,
}

interface PayloadRules {
  readonly omitted: readonly string[]
  readonly only?: readonly string[]
  /** Whether the formatter prints the time. A time that could not be parsed is then left out of the payload. */
  readonly showsTime?: boolean
}

/** Picks an entry's payload: the fields that are no other part of it, less some keys and dotted paths. */
export class Payload {
  private readonly dotted: KeyPath[]
  private readonly only: KeyPath[] | undefined
  private readonly showsTime: boolean
  private readonly rules: KeyMarks
  private readonly picked = new Fields()
  private readonly rewriter = new Rewriter()
  /** The nested values that the current entry's payload goes without. */
  private omitted: Value[] = []

  constructor(
    private readonly progname: Progname,
    { omitted, only, showsTime = false }: PayloadRules,
  ) {
    this.only = only?.map((text) => new KeyPath(text))
    this.showsTime = showsTime
    const paths = omitted.map((text) => new KeyPath(text))
    this.dotted = paths.filter(({ isDotted }) => isDotted)
    this.rules = new KeyMarks([
      ...this.dotted.flatMap(firstKeysOf).map((name) => [name, Rule.Prune] as const),
      ...paths.map(({ name }) => [name, Rule.Hide] as const),
    ])
  }

  /** The payload, valid until the next call. `extra` is JSON members to add, each with a comma in front. */
  of(entry: Entry, extra = '', fields = entry.fields): Fields {
    const { picked, rules } = this
    const shownTimeAt = this.showsTime && fields === entry.fields ? entry.unreadTimeAt : -1
    if (this.omitted.length > 0) this.omitted = []
    picked.reset(fields.source, 0)
    for (let index = 0; index < fields.count; index++) {
      const flags = fields.flags(index)
      if (flags & (FieldFlag.Taken | FieldFlag.Shadowed | FieldFlag.Alias)) {
        if (flags & FieldFlag.Alias) this.omitIfTaken(fields, index)
        continue
      }
      const key = fields.keys[index]
      const rule = rules.of(key)
      if (rule === Rule.Hide || index === shownTimeAt || (key === NAME && !this.showsName(entry, index))) continue
      if (rule === Rule.Prune) this.omitInside(fields, index)
      if (this.only === undefined || this.isListed(fields, index))
        picked.add(key, fields.valueStart(index), fields.valueEnd(index), flags)
    }
    return this.omitted.length > 0 || extra !== '' ? this.rebuild(extra) : picked
  }

  /** Returns the exception's fields after the rules have been applied, or undefined if the rules change nothing. */
  ofException({ fields }: Entry): Fields | undefined {
    const { picked } = this
    let isChanged = false
    this.omitted = []
    picked.reset(fields.source, 0)
    for (let index = 0; index < fields.count; index++) {
      if ((fields.flags(index) & (FieldFlag.Exception | FieldFlag.Alias)) !== FieldFlag.Exception) continue
      const key = fields.keys[index]
      this.omitInside(fields, index)
      if (this.rules.of(key) === Rule.Hide || (this.only && !this.isListed(fields, index))) isChanged = true
      else picked.add(key, fields.valueStart(index), fields.valueEnd(index), fields.flags(index))
    }
    return isChanged || this.omitted.length > 0 ? this.rebuild('') : undefined
  }

  /** Returns whether `only` keeps any part of a field, and marks the field's other parts as omitted. */
  private isListed(fields: Fields, index: number): boolean {
    const kept: Value[] = []
    const field = fields.value(index)
    for (const path of this.only ?? []) field.collect(path, path.after(fields.keys[index].name, 0), kept)
    const omitOthers = (value: Value): void => {
      if (kept.some((each) => each.holds(value))) return
      if (kept.some((each) => value.holds(each))) value.eachPart(omitOthers)
      else this.omitted.push(value)
    }
    if (kept.length > 0) omitOthers(field)
    return kept.length > 0
  }

  private omitIfTaken(fields: Fields, index: number): void {
    if (fields.flags(index) & FieldFlag.Taken) this.omitted.push(fields.value(index))
  }

  private omitInside(fields: Fields, index: number): void {
    const { name } = fields.keys[index]
    for (const path of this.dotted) fields.value(index).collect(path, path.after(name, 0), this.omitted)
  }

  private showsName(entry: Entry, index: number): boolean {
    const { fields } = entry
    if (index === this.progname.indexIn(entry) || index !== fields.indexOf(NAME)) return false
    const { source, start, end } = this.progname.valueIn(entry)
    return !fields.source.matches(fields.valueStart(index), fields.valueEnd(index), source, start, end)
  }

  private rebuild(extra: string): Fields {
    const out = this.rewriter.begin()
    out.push(Byte.OpenBrace)
    const isEmpty = this.writeMembers(out, this.picked.members()) === 0
    out.write(`${isEmpty ? extra.slice(1) : extra}}`)
    return this.rewriter.finish()
  }

  /** Returns how many members were written. An object that loses all of its members is left out too. */
  private writeMembers(out: ByteBuffer, members: Member[]): number {
    let written = 0
    for (const { key, value } of members) {
      if (this.isOmitted(value)) continue
      const mark = out.length
      if (written > 0) out.push(Byte.Comma)
      out.copy(value.source, value.start - key.size, value.start)
      if (this.writeValue(out, value)) written++
      else out.length = mark
    }
    return written
  }

  /** Returns false for an object that has lost all of its members. */
  private writeValue(out: ByteBuffer, value: Value): boolean {
    if (!this.omitted.some((each) => value.holds(each))) {
      out.copy(value.source, value.start, value.end)
      return true
    }
    out.copy(value.source, value.start, value.start + 1)
    const isKept = value.isArray || this.writeMembers(out, value.members()) > 0
    value.items().forEach((item, index) => {
      if (index > 0) out.push(Byte.Comma)
      // The other items keep their places.
      if (this.isOmitted(item)) out.write('null')
      else this.writeValue(out, item)
    })
    out.copy(value.source, value.end - 1, value.end)
    return isKept
  }

  private isOmitted(value: Value): boolean {
    return this.omitted.some((each) => each.start === value.start && value.holds(each))
  }
}

/** The keys that a path can start with: `a` and `a.b`, for `a.b.c`. */
function firstKeysOf({ name }: KeyPath): string[] {
  const parts = name.split('.', MAX_NESTING)
  return parts.slice(1).map((_, index) => parts.slice(0, index + 1).join('.'))
}

import { Byte, type ByteBuffer } from '../base/bytes'
import { MAX_NESTING } from '../base/limits'
import { FieldFlag, Fields } from '../json/json-fields'
import { Rewriter } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import type { Member, Value } from '../json/json-value'
import { type Key, KeyMarks, KeyPath } from '../json/keys'
import { Bindings } from './bindings'
import type { Entry } from './entry'
import { NAME, PROCESS_KEYS } from './pino-keys'
import type { Progname } from './progname'

const enum Rule {
  Show,
  Hide,
  /** Something inside the value may be left out. */
  Prune,
  // The remaining rules are for the keys that may be the logger's own.
  Name,
  ShowOwn,
  HideOwn,
  /** A template prints the logger's own `pid` or `hostname`. If there is none, it prints the app's. */
  HideFirst,
}

/** What a formatter prints apart from the payload. */
export interface Printed {
  /** Keys and dotted paths. */
  readonly paths?: readonly string[]
  /** A time that could not be parsed is printed in the time's place, if there is one. */
  readonly time?: boolean
  readonly message?: boolean
  readonly progname?: boolean
  /** The service's name, and the logger's own `pid` and `hostname`, as in OTLP. */
  readonly resource?: boolean
}

interface PayloadRules {
  /** The keys and paths to leave out, whoever logged them. */
  readonly ignore?: readonly string[]
  /** Which of the logger's own `pid` and `hostname` to leave out. Both are, unless `ignore` is given. */
  readonly ignoreOwn?: readonly Key[]
  readonly only?: readonly string[]
  readonly printed?: Printed
}

/** The name for one of the app's fields whose own name is needed for something else. */
export function freeName(name: string, fields: Fields): string {
  const taken = new Set(fields.keys.slice(0, fields.count).map((key) => key.name))
  let free = `payload_${name}`
  while (taken.has(free)) free = `payload_${free}`
  return free
}

/** Picks an entry's payload: the fields that are no other part of it, less some keys and dotted paths. */
export class Payload {
  private readonly dotted: KeyPath[]
  private readonly only: KeyPath[] | undefined
  private readonly printed: Printed
  private readonly rules: KeyMarks
  private readonly picked = new Fields()
  private readonly rewriter = new Rewriter()
  /** The nested values that the current entry's payload goes without. */
  private omitted: Value[] = []

  constructor(
    private readonly progname: Progname,
    { ignore, ignoreOwn = ignore ? [] : PROCESS_KEYS, only, printed = {} }: PayloadRules,
  ) {
    const { paths: printedPaths = [] } = printed
    const isProcessKey = (text: string) => PROCESS_KEYS.some(({ name }) => name === text)
    const omitted = [...(ignore ?? []), ...printedPaths.filter((text) => !isProcessKey(text))]
    const paths = omitted.map((text) => new KeyPath(text))
    const processRuleFor = (key: Key) => {
      if (printedPaths.includes(key.name)) return Rule.HideFirst
      return printed.resource || ignoreOwn.includes(key) ? Rule.HideOwn : Rule.ShowOwn
    }
    this.only = only?.map((text) => new KeyPath(text))
    this.printed = printed
    this.dotted = paths.filter(({ isDotted }) => isDotted)
    this.rules = new KeyMarks([
      ...this.dotted.flatMap(firstKeysOf).map((name) => [name, Rule.Prune] as const),
      [NAME.name, Rule.Name],
      ...PROCESS_KEYS.map((key) => [key.name, processRuleFor(key)] as const),
      ...paths.map(({ name }) => [name, Rule.Hide] as const),
    ])
  }

  /** The payload, valid until the next call. `extra` is JSON members to add, each with a comma in front. */
  of(entry: Entry, extra = '', fields = entry.fields): Fields {
    const { picked, rules } = this
    const isRecord = fields === entry.fields
    const shownTimeAt = this.printed.time && isRecord ? entry.unreadTimeAt : -1
    let repeatsProcessKey = false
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
      if (rule === Rule.Hide || index === shownTimeAt) continue
      if (rule >= Rule.Name && isRecord) {
        if (!this.shows(rule, entry, index)) continue
        repeatsProcessKey ||= picked.indexOf(key) >= 0
      }
      if (rule !== Rule.Show) this.omitInside(fields, index)
      if (this.only === undefined || this.isListed(fields, index))
        picked.add(key, fields.valueStart(index), fields.valueEnd(index), flags)
    }
    return this.omitted.length > 0 || extra !== '' || repeatsProcessKey ? this.rebuild(extra) : picked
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

  private shows(rule: Rule, entry: Entry, index: number): boolean {
    if (rule === Rule.HideOwn) return index !== entry.pidAt && index !== entry.hostnameAt
    if (rule === Rule.HideFirst) return index !== entry.fields.firstIndexOf(entry.fields.keys[index])
    return rule === Rule.ShowOwn || this.showsName(entry, index)
  }

  /** A `name` is left out if it is the app's name, or if it only repeats the name that is printed. */
  private showsName(entry: Entry, index: number): boolean {
    const { progname, printed } = this
    const { fields } = entry
    if (entry.mayRepeatKeys && index !== fields.indexOf(NAME)) return false
    if (printed.resource && index !== entry.serviceAt) return true
    if (!printed.progname && (!entry.isLoggersField(index) || entry.bindings & Bindings.NameInDoubt)) return true
    if (index === (printed.resource ? progname.serviceIndexIn(entry) : progname.indexIn(entry))) return false
    const { source, start, end } = progname.valueIn(entry)
    return !fields.source.matches(fields.valueStart(index), fields.valueEnd(index), source, start, end)
  }

  private rebuild(extra: string): Fields {
    const { picked } = this
    const out = this.rewriter.begin()
    const members = picked.members().map(({ key, value }, index) => {
      const isRepeat = PROCESS_KEYS.includes(key) && picked.firstIndexOf(key) < index
      return { key, value, newName: isRepeat ? freeName(key.name, picked) : undefined }
    })
    out.push(Byte.OpenBrace)
    const isEmpty = this.writeMembers(out, members) === 0
    out.write(`${isEmpty ? extra.slice(1) : extra}}`)
    return this.rewriter.finish()
  }

  /** Returns how many members were written. An object that loses all of its members is left out too. */
  private writeMembers(out: ByteBuffer, members: (Member & { newName?: string })[]): number {
    let written = 0
    for (const { key, value, newName } of members) {
      if (this.isOmitted(value)) continue
      const mark = out.length
      if (written > 0) out.push(Byte.Comma)
      if (newName === undefined) out.copy(value.source, value.start - key.size, value.start)
      else out.write(`${toJson(newName)}:`)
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

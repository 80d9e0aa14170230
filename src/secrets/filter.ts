import { Byte, ByteBuffer } from '../base/bytes'
import { FILTERED } from '../base/placeholders'
import type { Entry } from '../entry/entry'
import type { Stage } from '../entry/stage'
import { EntryEditor, type FindEdits } from '../input/editor'
import type { Schema } from '../input/schema'
import { FieldFlag, type Fields } from '../json/fields'
import { type Key, KeyMarks, keyNamed } from '../json/keys'
import { toJson } from '../json/quote'
import type { Edit } from '../json/rewriter'
import { endOfString, endOfValue, keyAt, Value } from '../json/value'
import { type Conceal, maskBrokenJson, maskPairs, maskQuery, maskRoute } from './masking'

const FILTERED_JSON = toJson(FILTERED)
const [PATH, ROUTE] = ['path', 'route'].map(keyNamed)
/** The key paths under which servers, and we, put a URL's query. */
const QUERY_PARENTS = [['params'], ['req', 'query'], ['req', 'params']]

export function filtering(names: readonly string[], schema: Schema): Stage {
  const filter = new Filter(names, schema)
  return (next) => (entry) => next(filter.apply(entry))
}

/** Replaces the values whose key path ends in one of some names. */
export class Filter {
  private readonly names: string[]
  /** Marks the keys that a name can end with. It spares nearly every key the full comparison. */
  private readonly lastKeyMarks: KeyMarks
  private readonly lastKeys = new Set<string>()
  private readonly editor: EntryEditor
  private secrets: unknown[] | undefined

  // The state of one walk over a record.
  private source = new ByteBuffer(0)
  /** Only a string between these can hold a query. */
  private firstQuestionMark = 0
  private lastQuestionMark = 0
  private edits: Edit[] = []
  private readonly path: string[] = []

  constructor(names: readonly string[], schema: Schema) {
    this.names = names.map((name) => name.toLowerCase())
    for (const name of this.names) {
      const parts = name.split('.')
      for (let count = 1; count <= parts.length; count++) this.lastKeys.add(parts.slice(-count).join('.'))
    }
    this.lastKeyMarks = new KeyMarks([...this.lastKeys].map((name) => [name, 1]))
    this.editor = new EntryEditor(schema)
  }

  /** The entry without its secrets, valid until the next call. The values taken out are added to `secrets`, if given. */
  apply(entry: Entry, secrets?: unknown[]): Entry {
    this.secrets = secrets
    const edited = entry.text === undefined ? this.editor.edit(entry, this.findEdits) : entry
    if (entry.text === undefined && entry.verbatim === undefined && entry.prefix === '') return edited
    const copy = this.editor.clone(edited)
    copy.text &&= this.maskText(copy.text)
    copy.verbatim &&= this.maskText(copy.verbatim)
    copy.prefix &&= this.maskText(copy.prefix)
    if (copy.text !== entry.text || copy.prefix !== entry.prefix) copy.line = undefined
    return copy
  }

  private maskText(text: string): string {
    const isSecret = (key: string) => this.lastKeys.has(key)
    const masked = maskBrokenJson(maskPairs(text, isSecret, this.conceal), isSecret, this.conceal)
    return maskQuery(masked, this.isSecretParameter, this.conceal)
  }

  private readonly findEdits: FindEdits = (fields, entry) => {
    this.source = fields.source
    this.findQuestionMarks(fields)
    if (this.edits.length > 0) this.edits = []
    for (let index = 0; index < fields.count; index++) {
      if (index === entry?.levelAt || index === entry?.timeAt) continue
      const key = fields.keys[index]
      const start = fields.valueStart(index)
      const first = fields.source.bytes[start]
      const isContainer = first === Byte.OpenBrace || first === Byte.OpenBracket
      const mayHoldSecret = isContainer || this.mayEndName(key) || this.mayHoldQuery(start, fields.valueEnd(index))
      if (mayHoldSecret && !(fields.flags(index) & FieldFlag.Lifted)) {
        this.visitMember(key, start)
      }
      if (key === PATH) this.visitPath(fields, fields.value(index))
    }
    return this.edits
  }

  private findQuestionMarks({ source, start, end }: Fields): void {
    this.firstQuestionMark = source.indexOf(Byte.Question, start, end)
    this.lastQuestionMark = -1
    for (let at = this.firstQuestionMark; at < end; at = source.indexOf(Byte.Question, at + 1, end)) {
      this.lastQuestionMark = at
    }
  }

  private mayHoldQuery(start: number, end: number): boolean {
    return this.lastQuestionMark >= start && this.firstQuestionMark < end
  }

  private mayEndName(key: Key): boolean {
    return this.lastKeyMarks.of(key.folded) !== 0
  }

  /** Each `visit` returns the end of the value. */
  private visitMember(key: Key, start: number): number {
    this.path.push(key.folded.name)
    const end = this.mayEndName(key) && this.matches(this.path) ? this.replace(start) : this.visit(start)
    this.path.pop()
    return end
  }

  private visit(start: number): number {
    const { source } = this
    const first = source.bytes[start]
    if (first === Byte.Quote) return this.visitString(start)
    if (first !== Byte.OpenBrace && first !== Byte.OpenBracket) return endOfValue(source, start)
    let at = start + 1
    if (source.bytes[at] === Byte.CloseBrace || source.bytes[at] === Byte.CloseBracket) return at + 1
    do {
      const key = first === Byte.OpenBrace ? keyAt(source, at) : undefined
      at = key ? this.visitMember(key, at + key.size) : this.visit(at)
    } while (source.bytes[at++] === Byte.Comma)
    return at
  }

  private visitString(start: number): number {
    const { source } = this
    const end = endOfString(source, start)
    if (this.mayHoldQuery(start, end) && source.indexOf(Byte.Question, start, end) < end) {
      const value = new Value(source, start, end)
      this.replaceText(value, (text) => maskQuery(text, this.isSecretParameter, this.conceal))
    }
    return end
  }

  private visitPath(fields: Fields, path: Value): void {
    const route = fields.get(ROUTE)
    if (!route?.isString || !path.isString) return
    this.replaceText(path, (text) =>
      maskRoute(text, route.text(), (name) => this.isSecretParameter([name]), this.conceal),
    )
  }

  private replace(start: number): number {
    const end = endOfValue(this.source, start)
    this.secrets?.push(new Value(this.source, start, end).decode())
    this.edits.push({ start, end, json: FILTERED_JSON })
    return end
  }

  /** Builds on the last edit when that was to the same value. */
  private replaceText(value: Value, mask: (text: string) => string): void {
    const earlier = this.edits.at(-1)?.start === value.start ? this.edits.at(-1) : undefined
    const text: string = earlier ? JSON.parse(earlier.json) : value.text()
    const masked = mask(text)
    if (masked === text || text === FILTERED) return
    if (earlier) this.edits.pop()
    this.edits.push({ start: value.start, end: value.end, json: toJson(masked) })
  }

  private readonly conceal: Conceal = (secret) => {
    this.secrets?.push(secret)
    return FILTERED
  }

  private readonly isSecretParameter = (path: string[]): boolean =>
    this.lastKeys.has(path[path.length - 1]) && QUERY_PARENTS.some((parent) => this.matches([...parent, ...path]))

  /** Whole keys only, though a key may hold dots itself. */
  private matches(path: string[]): boolean {
    return this.names.some((name) => {
      let end = name.length
      for (let depth = path.length - 1; depth >= 0; depth--) {
        const start = end - path[depth].length
        if (start < 0 || !name.startsWith(path[depth], start)) return false
        if (start === 0) return true
        if (name[start - 1] !== '.') return false
        end = start - 1
      }
      return false
    })
  }
}

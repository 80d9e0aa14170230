import { Byte, ByteBuffer } from '../base/bytes'
import { FILTERED } from '../base/placeholders'
import type { Entry } from '../entry/entry'
import { FieldFlag, type Fields } from '../json/fields'
import { type Key, keyNamed } from '../json/keys'
import { toJson } from '../json/quote'
import type { Edit } from '../json/rewriter'
import { endOfString, endOfValue, keyAt, Value } from '../json/value'
import { type Concealment, fingerprint } from './concealment'
import type { Masker } from './masker'
import { type Names, stepsOf } from './names'
import { bufferIn, secretHeadersIn, secretValueIn } from './structures'

const FILTERED_JSON = toJson(FILTERED)
/** `auth` is where Node keeps a URL's `user:password`. */
const [AUTH, TYPE, VALUE, ROUTE, PARAMS, PATH_PARAMS] = ['auth', 'type', 'value', 'route', 'params', 'pathParams'].map(
  keyNamed,
)
const MOST_JUDGES = 31

interface Judgement {
  readonly steps: readonly string[]
  readonly verdict: ReturnType<Names['verdictOn']>
  readonly isUsual: boolean
  /** A key may be a secret itself, as in a map of sessions. */
  readonly shownName: string
}

/** Walks that hide the same things share a bit on each key, in which they remember their verdict. */
const bits = new Map<string, number>()

function bitFor(concealment: Concealment): number {
  const key = fingerprint(concealment)
  if (!bits.has(key) && bits.size < MOST_JUDGES) bits.set(key, 1 << bits.size)
  return bits.get(key) ?? 0
}

/** Walks over a record's bytes, and finds the edits that take its secrets out. */
export class SecretWalk {
  /** Whether the last record has a nested `route`, or a secret among some `params`, and so maybe one in its path. */
  sawParams = false
  private readonly bit: number
  private source = new ByteBuffer(0)
  private edits: Edit[] = []
  private readonly path: Key[] = []
  private readonly suspects = new WeakMap<Key, Judgement>()

  constructor(
    concealment: Concealment,
    private readonly names: Names,
    private readonly masker: Masker,
  ) {
    this.bit = bitFor(concealment)
  }

  /** The result lasts until the next call. An entry's level and time are left alone. */
  editsFor(fields: Fields, entry: Entry | undefined): Edit[] {
    const { source } = fields
    this.source = source
    this.sawParams = false
    if (this.edits.length > 0) this.edits = []
    for (let index = 0; index < fields.count; index++) {
      if (index === entry?.levelAt || index === entry?.timeAt || fields.flags(index) & FieldFlag.Lifted) continue
      const key = fields.keys[index]
      const start = fields.valueStart(index)
      const first = source.bytes[start]
      const mayHold =
        first === Byte.Quote
          ? this.masker.mayMask(source, start, fields.valueEnd(index))
          : first > Byte.Nine || this.masker.looksEverywhere
      if (mayHold || this.isSuspect(key)) this.visitMember(key, start)
    }
    return this.edits
  }

  private isSuspect(key: Key): boolean {
    const { bit } = this
    if (key.judgedBy & bit) return (key.suspectTo & bit) !== 0
    const { verdict, isUsual, shownName } = this.judge(key)
    const isSuspect = key === AUTH || verdict !== 'never' || isUsual || shownName !== key.name
    key.judgedBy |= bit
    if (isSuspect) key.suspectTo |= bit
    return isSuspect
  }

  private judge({ name }: Key): Judgement {
    const steps = stepsOf(name)
    return {
      steps,
      verdict: this.names.verdictOn(steps),
      isUsual: this.names.endsUsually(steps),
      shownName: this.masker.mask(name),
    }
  }

  /** Each `visit` returns the end of the value. */
  private visitMember(key: Key, start: number): number {
    this.path.push(key)
    const end = this.isSuspect(key) ? this.visitSuspect(key, start) : this.visit(start)
    this.path.pop()
    return end
  }

  private visitSuspect(key: Key, start: number): number {
    const { names, source } = this
    const value = new Value(source, start, endOfValue(source, start))
    const judgement = this.suspects.get(key) ?? this.judge(key)
    const { steps, verdict, isUsual, shownName } = judgement
    if (!this.suspects.has(key)) this.suspects.set(key, judgement)
    if (shownName !== key.name) this.edits.push({ start: start - key.size, end: start - 1, json: toJson(shownName) })
    // `hasToken: true` and `token: null` give nothing away.
    if (verdict === 'always' || (isUsual && (value.isString || value.isNumber || value.isObject || value.isArray)))
      return this.replace(value)
    const path = verdict === 'maybe' ? this.steps() : undefined
    const isListed = path && (names.lists(path, steps.length) || (value.isArray && names.lists([...path, '0'])))
    const isUrlPassword = key === AUTH && value.isString && names.endsIn('password') && value.text().includes(':')
    return isListed || isUrlPassword ? this.replace(value) : this.visit(start)
  }

  private visit(start: number): number {
    const { source, masker } = this
    const first = source.bytes[start]
    if (first === Byte.OpenBrace) return this.visitObject(start)
    if (first === Byte.OpenBracket) return this.visitArray(start)
    const isString = first === Byte.Quote
    const end = isString ? endOfString(source, start) : endOfValue(source, start)
    if (isString ? masker.mayMask(source, start, end) : masker.looksEverywhere && first <= Byte.Nine) {
      const text = new Value(source, start, end).text()
      const masked = isString ? masker.mask(text, this.steps) : masker.maskOwn(text)
      if (masked !== text) this.edits.push({ start, end, json: toJson(masked) })
    }
    return end
  }

  private visitObject(start: number): number {
    const { source } = this
    let at = start + 1
    let isStructure = false
    if (source.bytes[at] === Byte.CloseBrace) return at + 1
    do {
      const key = keyAt(source, at)
      this.sawParams ||= key === ROUTE
      isStructure ||= key === TYPE || key === VALUE
      at = this.visitMember(key, at + key.size)
    } while (source.bytes[at++] === Byte.Comma)
    if (isStructure) this.visitStructure(new Value(source, start, at))
    return at
  }

  private visitStructure(object: Value): void {
    const buffer = bufferIn(object)
    const secret =
      buffer && this.masker.mask(buffer.text) !== buffer.text ? buffer.data : secretValueIn(object, this.isSecretName)
    if (secret) this.replaceFirst(secret)
  }

  private visitArray(start: number): number {
    const { source } = this
    let at = start + 1
    let mayNameAValue = false
    if (source.bytes[at] === Byte.CloseBracket) return at + 1
    for (let index = 0; ; index++) {
      const itemStart = at
      at = this.visit(at)
      const isLast = source.bytes[at++] !== Byte.Comma
      if (isLast) break
      if (index % 2 === 0 && source.bytes[itemStart] === Byte.Quote)
        mayNameAValue ||= this.isSecretName(source.text(itemStart + 1, at - 2))
    }
    if (!mayNameAValue) return at
    const parent = this.path.at(-1)?.folded.name
    for (const secret of secretHeadersIn(new Value(source, start, at), parent, this.isSecretName))
      this.replaceFirst(secret)
    return at
  }

  private readonly isSecretName = (name: string): boolean =>
    this.names.mayBeIn(name) && this.names.endsIn(name.toLowerCase())

  private readonly steps = (): string[] => this.path.flatMap(({ name }) => stepsOf(name))

  private replace(value: Value): number {
    const parent = this.path.at(-2)
    this.sawParams ||= parent === PARAMS || parent === PATH_PARAMS
    this.masker.found?.push(value.decode())
    this.edits.push({ start: value.start, end: value.end, json: FILTERED_JSON })
    return value.end
  }

  /** For a value that was visited, and may have an edit. This one starts at the colon or comma before, and so holds. */
  private replaceFirst({ source, start, end }: Value): void {
    this.masker.found?.push(new Value(source, start, end).decode())
    this.edits.push({ start: start - 1, end, json: source.text(start - 1, start) + FILTERED_JSON })
  }
}

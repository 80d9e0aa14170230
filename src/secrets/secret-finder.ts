import { Byte, ByteBuffer } from '../base/bytes'
import { FILTERED } from '../base/placeholders'
import type { Entry } from '../entry/entry'
import { FieldFlag, type Fields } from '../json/json-fields'
import type { Edit } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import { endOfString, endOfValue, keyAt, type Member, Value, valueAt } from '../json/json-value'
import { type Key, keyNamed } from '../json/keys'
import { isIdName } from './card-numbers'
import { labelIn } from './labelled-values'
import { isWorkingDirectory, type SecretNames, stepsOf } from './secret-names'
import { SHORTEST_SIGNATURE } from './secret-patterns'
import {
  listsHeaders,
  looksLikeFieldName,
  looksLikeHeaderName,
  nameIn,
  PairPart,
  partOfPair,
  textOfBuffer,
  valuesOfPart,
} from './secret-structures'
import { secretParametersIn } from './sql/parameter-fields'
import type { TextMasker } from './text-masker'

const FILTERED_JSON = toJson(FILTERED)
/** `auth` is where Node keeps a URL's `user:password`. */
const AUTH = keyNamed('auth')
const DATA = keyNamed('data')
/** A presigned URL has its signature under one of these, also once its query has been parsed. */
const SIGNATURES = ['sig', 'signature'].map(keyNamed)
const [ROUTE, QUERY, PARAMS, PATH_PARAMS] = ['route', 'query', 'params', 'pathParams'].map(keyNamed)
const LITERAL_STARTS = [...Buffer.from('tfn')]
const CACHED_KEYS = 1024
/** The members that another member can make secret. */
const SECOND_PARTS = PairPart.Value | PairPart.Parameters

interface KeyVerdict {
  readonly steps: readonly string[]
  readonly verdict: ReturnType<SecretNames['verdictOn']>
  readonly isUsual: boolean
  /** A key may be a secret itself, as in a map of sessions. */
  readonly shownName: string
  /** Whether the key's value, or the key itself, may have to be hidden. */
  readonly isSuspect: boolean
}

/** Walks over a record's bytes, and finds the edits that take its secrets out. */
export class SecretFinder {
  /** Whether the last record has a nested `route`, or a secret among some `params`, and so maybe one in its path. */
  sawParams = false
  private source = new ByteBuffer(0)
  private edits: Edit[] = []
  private readonly path: Key[] = []
  /** The members that may be a pair's name or value, of each object that is being visited. */
  private readonly pairParts: Member[] = []
  private readonly verdicts = new WeakMap<Key, KeyVerdict>()
  /** The serials of keys that are no secret. Most keys are found here, which spares them the WeakMap. */
  private readonly harmlessKeys = new Float64Array(CACHED_KEYS)

  constructor(
    private readonly names: SecretNames,
    private readonly masker: TextMasker,
  ) {}

  /** The result lasts until the next call. An entry's level and time are left alone. */
  editsFor(fields: Fields, entry: Entry | undefined): Edit[] {
    const { sql } = this.masker
    this.source = fields.source
    this.sawParams = false
    sql.beginRecord()
    this.visitRecord(fields, entry)
    if (sql.needsSecondPass(fields)) {
      sql.isSecondPass = true
      this.visitRecord(fields, entry)
      sql.beginRecord()
    }
    return this.edits
  }

  private visitRecord(fields: Fields, entry: Entry | undefined): void {
    const { source } = fields
    let parts = PairPart.None
    if (this.edits.length > 0) this.edits = []
    for (let index = 0; index < fields.count; index++) {
      if (index === entry?.levelAt || index === entry?.timeAt || fields.flags(index) & FieldFlag.Lifted) continue
      const key = fields.keys[index]
      const start = fields.valueStart(index)
      const first = source.bytes[start]
      const mayHold =
        first === Byte.Quote
          ? this.masker.mayMask(source, start, fields.valueEnd(index))
          : first > Byte.Nine || this.masker.mayMatchAnything
      if (mayHold || this.isSuspect(key)) this.visitMember(key, start)
      parts |= partOfPair(key)
    }
    if (parts & SECOND_PARTS) this.hidePairs(fields.members(), parts)
  }

  private isSuspect(key: Key): boolean {
    const slot = key.serial & (CACHED_KEYS - 1)
    if (this.harmlessKeys[slot] === key.serial) return false
    const { isSuspect } = this.judge(key)
    if (!isSuspect) this.harmlessKeys[slot] = key.serial
    return isSuspect
  }

  private judge(key: Key): KeyVerdict {
    const known = this.verdicts.get(key)
    if (known) return known
    const steps = stepsOf(key.name)
    const verdict = this.names.verdictOn(steps)
    const isUsual = this.names.endsUsually(steps)
    const shownName = this.masker.mask(key.name)
    const isSuspect =
      key === AUTH || SIGNATURES.includes(key.folded) || verdict !== 'never' || isUsual || shownName !== key.name
    const judgement = { steps, verdict, isUsual, shownName, isSuspect }
    this.verdicts.set(key, judgement)
    return judgement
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
    const first = source.bytes[start]
    const { steps, verdict, isUsual, shownName } = this.judge(key)
    if (shownName !== key.name) this.edits.push({ start: start - key.size, end: start - 1, json: toJson(shownName) })
    if (verdict === 'always' || (isUsual && !this.isHarmless(key.name, start))) return this.replace(start)
    const path = verdict === 'maybe' ? this.lastSteps(names.longest + steps.length) : undefined
    if (path && (names.lists(path, steps.length) || (first === Byte.OpenBracket && names.lists([...path, '0']))))
      return this.replace(start)
    return first === Byte.Quote && this.isPartOfUrl(key, start) ? this.replace(start) : this.visit(start)
  }

  /** Whether a string is the password or the signature of a URL that has been parsed. */
  private isPartOfUrl(key: Key, start: number): boolean {
    const value = valueAt(this.source, start)
    if (key === AUTH) return this.names.endsIn('password') && value.text().includes(':')
    const parent = this.path.at(-2)
    const isSignature = SIGNATURES.includes(key.folded) && (parent === QUERY || parent === PARAMS)
    return isSignature && this.masker.hasBuiltInRules && value.text().length >= SHORTEST_SIGNATURE
  }

  private visit(start: number): number {
    const { source, masker } = this
    const first = source.bytes[start]
    if (first === Byte.OpenBrace) return this.visitObject(start)
    if (first === Byte.OpenBracket) return this.visitArray(start)
    const isString = first === Byte.Quote
    const end = isString ? endOfString(source, start) : endOfValue(source, start)
    if (isString ? masker.mayMask(source, start, end) : masker.mayMatchAnything && first <= Byte.Nine) {
      const text = new Value(source, start, end).text()
      const masked = isString ? this.maskString(text) : masker.maskNumber(text)
      if (masked !== text) this.edits.push({ start, end, json: toJson(masked) })
    }
    return end
  }

  /** Few strings hold a secret, so the key is looked at only for those. */
  private maskString(text: string): string {
    const masked = this.masker.mask(text, this.lastSteps)
    const isId = masked !== text && isIdName(this.path[this.path.length - 1].name) && !text.includes(' ')
    return isId ? this.masker.mask(text, this.lastSteps, true) : masked
  }

  /** Members are noted as they pass, because looking them up afterwards would read nested values again at each level. */
  private visitObject(start: number): number {
    const { source, pairParts } = this
    const firstPart = pairParts.length
    let at = start + 1
    let parts = PairPart.None
    let data: Value | undefined
    if (source.bytes[at] === Byte.CloseBrace) return at + 1
    do {
      const key = keyAt(source, at)
      const valueStart = at + key.size
      const part = partOfPair(key)
      this.sawParams ||= key === ROUTE
      at = this.visitMember(key, valueStart)
      if (part !== PairPart.None) pairParts.push({ key, value: new Value(source, valueStart, at) })
      else if (key === DATA) data = new Value(source, valueStart, at)
      parts |= part
    } while (source.bytes[at++] === Byte.Comma)
    const text = data && textOfBuffer(new Value(source, start, at), data)
    if (data && text && this.masker.mask(text) !== text) this.replaceFirst(data)
    if (parts & SECOND_PARTS) this.hidePairs(pairParts.slice(firstPart), parts)
    while (pairParts.length > firstPart) pairParts.pop()
    return at
  }

  private hidePairs(members: readonly Member[], parts: PairPart): void {
    if (parts & PairPart.Value) this.hideNamedValues(members)
    if (!(parts & PairPart.Parameters)) return
    for (const { value, text } of secretParametersIn(members, this.masker, this.path.length)) {
      if (text === undefined) this.replaceFirst(value)
      else this.editFirst(value, toJson(text))
    }
  }

  /** Hides the value of an object such as `{ key: 'DB_PASSWORD', value }`. */
  private hideNamedValues(members: readonly Member[]): void {
    const name = valuesOfPart(members, PairPart.Name).map(nameIn).find(this.isSecretName)
    if (name !== undefined) for (const value of valuesOfPart(members, PairPart.Value)) this.hideNamed(name, value)
  }

  private visitArray(start: number): number {
    const { source } = this
    let at = start + 1
    let count = 0
    let name: string | undefined
    let label: string | undefined
    let hasHeaderName = false
    let pairs: [name: string, value: Value][] | undefined
    if (source.bytes[at] === Byte.CloseBracket) return at + 1
    do {
      const itemStart = at
      at = this.visit(at)
      const startsWithDash = source.bytes[itemStart] === Byte.Quote && source.bytes[itemStart + 1] === Byte.Minus
      const isLongFlag = startsWithDash && source.bytes[itemStart + 2] === Byte.Minus
      if (label !== undefined && !isLongFlag && this.isSecretName(label))
        this.replaceFirst(new Value(source, itemStart, at))
      if (name !== undefined && this.isSecretName(name)) {
        pairs ??= []
        pairs.push([name, new Value(source, itemStart, at)])
      }
      label = startsWithDash ? labelIn(new Value(source, itemStart, at).text()) : undefined
      const isName = count++ % 2 === 0 && source.bytes[itemStart] === Byte.Quote && !startsWithDash
      name = isName ? new Value(source, itemStart, at).text() : undefined
      hasHeaderName ||= name !== undefined && looksLikeHeaderName(name)
    } while (source.bytes[at++] === Byte.Comma)
    if (pairs === undefined) return at
    // Any other list of words, such as the fields that a form lacks, must stay.
    const isItem = source.bytes[start - 1] !== Byte.Colon
    const isPair = count === 2 && (isItem || !looksLikeFieldName(pairs[0][1]))
    if (isPair || (hasHeaderName && count % 2 === 0) || listsHeaders(this.path.at(-1)?.folded.name))
      for (const pair of pairs) this.hideNamed(...pair)
    return at
  }

  private readonly isSecretName = (name: string): boolean => this.names.isNamedBy(name)

  private hideNamed(name: string, value: Value): void {
    if (!this.isHarmless(name, value.start) || this.names.verdictOn(stepsOf(name)) !== 'never') this.replaceFirst(value)
  }

  /** `hasToken: true`, `token: null` and `PWD: '/srv'` give nothing away. */
  private isHarmless(name: string, start: number): boolean {
    const { source } = this
    if (LITERAL_STARTS.includes(source.bytes[start])) return true
    return name.length <= 'oldpwd'.length && isWorkingDirectory(name, source.text(start, start + 4))
  }

  /** The end of the current path. The whole path could have as many steps as the record has bytes. */
  private readonly lastSteps = (count = this.names.longest): string[] => {
    const steps: string[] = []
    for (let index = this.path.length - 1; index >= 0 && steps.length < count; index--)
      steps.unshift(...this.judge(this.path[index]).steps.slice(steps.length - count))
    return steps
  }

  private replace(start: number): number {
    const value = valueAt(this.source, start)
    const parent = this.path.at(-2)
    this.sawParams ||= parent === PARAMS || parent === PATH_PARAMS
    this.masker.found?.push(value.decode())
    this.edits.push({ start: value.start, end: value.end, json: FILTERED_JSON })
    return value.end
  }

  /**
   * The value may already have an edit. This edit starts one byte earlier, at the colon or the comma, so that it wins.
   */
  private replaceFirst(value: Value): void {
    this.masker.found?.push(value.decode())
    this.editFirst(value, FILTERED_JSON)
  }

  private editFirst({ source, start, end }: Value, json: string): void {
    this.edits.push({ start: start - 1, end, json: source.text(start - 1, start) + json })
  }
}

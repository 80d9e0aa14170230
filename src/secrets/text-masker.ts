import { Byte, type ByteBuffer, isDigit } from '../base/bytes'
import { FILTERED } from '../base/placeholders'
import { asPattern } from '../base/wildcards'
import { findLabelledValues } from './labelled-values'
import { findNamedValues } from './named-values'
import type { RedactionRules } from './redaction-rules'
import type { SecretNames } from './secret-names'
import { CARD_NUMBER, SECRET_PATTERNS, type SecretPattern, URL_PASSWORD } from './secret-patterns'
import type { TextRange } from './sql/sql-parameters'
import { SqlSecrets } from './sql/sql-secrets'
import { type Layer, unwrap } from './unescaping'
import type { Hide } from './value-ends'

/** Text with more layers of escapes than this is hidden whole. */
const DEEPEST_WRAPPING = 8
const MIN_CARD_DIGITS = 13
const SHORTEST_TOKEN = 18
const LOWER_CASE = 0x20
const BEFORE_FLAG = [...Buffer.from(" '`")]

/** What a byte means to `mayMask`. */
const enum Kind {
  Other,
  /** A sign that may stand between a name and its value, that starts an escape or a tag, or that SQL has before a value. */
  Sign,
  /** A dash may start a flag. */
  Dash,
  // The remaining kinds matter only to the built-in patterns.
  Digit,
  Underscore,
  EndOfWord,
}

function kindOf(byte: number, hasBuiltInRules: boolean): Kind {
  const character = String.fromCharCode(byte)
  if (`=:%\\<('$`.includes(character)) return Kind.Sign
  if (character === '-') return Kind.Dash
  if (!hasBuiltInRules) return Kind.Other
  if (isDigit(byte)) return Kind.Digit
  if (character === '_') return Kind.Underscore
  return ' /+'.includes(character) || byte > Byte.Delete ? Kind.EndOfWord : Kind.Other
}

interface Span extends TextRange {
  readonly quote: string
}

const byStart = (a: Span, b: Span) => a.start - b.start
const withGlobalFlag = ({ source, flags }: RegExp) => new RegExp(source, `${flags.replace(/[dgy]/g, '')}g`)

export class TextMasker {
  /** The values that were hidden are added to this, if it is set. */
  found: unknown[] | undefined
  readonly sql = new SqlSecrets(this.names)
  private readonly builtIn: readonly SecretPattern[]
  private readonly own: readonly RegExp[]
  readonly hasBuiltInRules: boolean
  /** Text that fails this test holds none of the built-in patterns. */
  private readonly quickTest: RegExp
  private readonly isAllAscii: boolean
  private readonly kinds: Uint8Array

  constructor(
    { hasBuiltInRules, patterns, values, names: listed }: RedactionRules,
    private readonly names: SecretNames,
  ) {
    const literally = (value: string) => new RegExp(asPattern(value).replaceAll(' ', '[ +]'))
    this.hasBuiltInRules = hasBuiltInRules
    this.builtIn = [
      ...(names.endsIn('password') ? [URL_PASSWORD] : []),
      ...(hasBuiltInRules ? [...SECRET_PATTERNS, CARD_NUMBER] : []),
    ]
    this.kinds = Uint8Array.from({ length: 256 }, (_, byte) => kindOf(byte, hasBuiltInRules))
    this.quickTest = new RegExp(this.builtIn.map(({ quickTest }) => quickTest).join('|') || '$^')
    this.isAllAscii = patterns.length === 0 && /^[ -~]*$/.test([...listed, ...values].join(''))
    this.own = [...patterns, ...values.map(literally)].map(withGlobalFlag)
  }

  /** Whether the user's own patterns, or a statement's values, may match anything at all. */
  get mayMatchAnything(): boolean {
    return this.own.length > 0 || this.sql.isSecondPass
  }

  /** The cheap test, on a JSON string as it stands. Most strings fail it, and are never decoded. */
  mayMask({ bytes }: ByteBuffer, start: number, end: number): boolean {
    return this.mayMatchAnything || (this.mayHoldSecret(bytes, start, end) && !isHashOrUuid(bytes, start, end))
  }

  private mayHoldSecret(bytes: Buffer, start: number, end: number): boolean {
    const { kinds } = this
    let digits = 0
    let wordStart = start + 1
    for (let at = wordStart; at < end - 1; at++) {
      const kind = kinds[bytes[at]]
      if (kind === Kind.Other) continue
      if (kind === Kind.Digit) {
        if (++digits === MIN_CARD_DIGITS) return true
      } else if (kind === Kind.Sign) {
        return true
      } else if (kind === Kind.Dash) {
        if (at === start + 1 || BEFORE_FLAG.includes(bytes[at - 1])) return true
      } else if (kind === Kind.Underscore) {
        if (endsInBase64Prefix(bytes, at)) return true
      } else {
        if (at - wordStart >= SHORTEST_TOKEN || (bytes[at] !== Byte.Slash && endsInScheme(bytes, at))) return true
        wordStart = at + 1
      }
    }
    return this.hasBuiltInRules && end - 1 - wordStart >= SHORTEST_TOKEN
  }

  /** `parents` is the key path at which the text stands. An id may be a token, but is never a card number. */
  mask(text: string, parents: () => readonly string[] = () => [], isId = false): string {
    const spans = this.find(text, parents, isId)
    return spans.length === 0 ? text : this.replace(text, spans)
  }

  /** The parts of a text that `mask` hides, in the order of their starts. They may overlap. */
  find(text: string, parents: () => readonly string[] = () => [], isId = false): Span[] {
    const spans: Span[] = []
    let layer: Layer | undefined = { text }
    for (let depth = 0; layer; depth++, layer = unwrap(layer, this.isAllAscii)) {
      if (depth > DEEPEST_WRAPPING) return [{ start: 0, end: text.length, quote: '' }]
      const { places } = layer
      const placeOf = (at: number) => (places ? places[at] : at)
      this.search(layer.text, parents, isId, (start, end, quoteAt) => {
        const quote = quoteAt === undefined ? '' : text.slice(placeOf(quoteAt), placeOf(quoteAt + 1))
        if (end > start) spans.push({ start: placeOf(start), end: placeOf(end), quote })
      })
    }
    return spans.sort(byStart)
  }

  /** Hides parts of a text that the caller has found. */
  maskRanges(text: string, ranges: readonly TextRange[]): string {
    return this.replace(text, ranges.map(({ start, end }) => ({ start, end, quote: '' })).sort(byStart))
  }

  /** Only the user's own patterns apply to a number. It is never taken for a card number. */
  maskNumber(text: string): string {
    const isSecret = this.own.some((pattern) => text.search(pattern) >= 0)
    if (isSecret) this.found?.push(text)
    return isSecret ? FILTERED : text
  }

  private search(text: string, parents: () => readonly string[], isId: boolean, hide: Hide): void {
    const sqlCode = this.sql.search(text, hide)
    if (this.names.mayBeIn(text)) {
      findNamedValues(text, this.names, parents, hide, sqlCode)
      findLabelledValues(text, this.names, hide)
    }
    for (const { pattern, holds } of this.quickTest.test(text) ? this.builtIn : []) {
      if ((isId && pattern === CARD_NUMBER.pattern) || text.search(pattern) < 0) continue
      for (const match of text.matchAll(pattern)) {
        const [start, end] = match.indices?.[1] ?? [match.index, match.index + match[0].length]
        if (holds?.(text.slice(start, end), text, start) ?? true) hide(start, end)
      }
    }
    for (const pattern of this.own)
      for (const { index, 0: whole } of text.matchAll(pattern)) hide(index, index + whole.length)
  }

  /** Spans that overlap, as those from several layers do, are hidden as one. */
  private replace(text: string, spans: Span[]): string {
    let masked = ''
    let copied = -1
    for (const { start, end, quote } of spans) {
      this.found?.push(text.slice(start, end))
      if (start > copied) masked += text.slice(Math.max(copied, 0), start) + quote + FILTERED + quote
      copied = Math.max(copied, end)
    }
    return masked + text.slice(copied)
  }
}

/** Most long words in a log are ids in lower-case hexadecimal, which no built-in rule hides. */
function isHashOrUuid(bytes: Buffer, start: number, end: number): boolean {
  let hasLetter = false
  for (let at = start + 1; at < end - 1; at++) {
    if (bytes[at] >= Byte.LowerA && bytes[at] <= Byte.LowerF) hasLetter = true
    else if (!isDigit(bytes[at]) && bytes[at] !== Byte.Minus) return false
  }
  return hasLetter
}

/** Whether the word before `at` ends as "Bearer", "Basic" and a PEM key's "-----BEGIN" do. */
function endsInScheme(bytes: Buffer, at: number): boolean {
  return (bytes[at - 5] | LOWER_CASE) === Byte.LowerB || (bytes[at - 6] | LOWER_CASE) === Byte.LowerB
}

/** Whether the word before `at` ends as "whsec" does. The base64 after that may have a slash in every few characters. */
function endsInBase64Prefix(bytes: Buffer, at: number): boolean {
  return bytes[at - 2] === Byte.LowerE && bytes[at - 1] === Byte.LowerC
}

/** Cuts SQL into highlighted words. The text stays in its quotes, and nothing is ever put into it. */

import { ByteBuffer } from '../../../base/bytes'
import { STATEMENT_KEYS } from '../../../entry/known-keys'
import type { Value } from '../../../json/json-value'
import { type Key, KeyMarks, keyNamed } from '../../../json/keys'
import { widthOfText } from '../../text-width'
import { type Palette, painted, styleOf } from '../palette'
import { requote } from './values'

const KEYS = new KeyMarks(STATEMENT_KEYS.map((name) => [name, 1]))
const VERBS = 'select insert update delete with create alter drop truncate replace merge explain begin commit rollback'
const STARTS_AS_SQL = new RegExp(`^[\\s(]*(?:--|/\\*|(?:${VERBS.replaceAll(' ', '|')}|set|call|show|pragma)\\b)`, 'i')
const KEYWORDS = new Set(
  `${VERBS} all and as asc between by case conflict cross default desc distinct do else end exists for from full group having
  ilike in index inner into is join left like limit not nothing null offset on or order outer over partition returning right
  set table then union using values when where`.split(/\s+/),
)
/** A text, a quoted name, a comment, or a word. */
const TOKEN = /'[^']*'|"[^"]*"|`[^`]*`|--.*|\/\*[\s\S]*?(?:\*\/|$)|[\w.$:@]+/g
/** node-postgres has its statement under this key, in an object. An app's own text may start as SQL does. */
const TEXT = keyNamed('text')
const HAS_CLAUSE = /\b(?:from|into|set)\b/i
/** This stands for a blank at which no line may break. JSON never holds it unescaped. */
const KEPT_BLANK = '\0'
const LONGEST_UNBROKEN_TEXT = 40
const ESCAPE = /\\r\\n|\\./g
const BLANKS: Readonly<Record<string, string>> = { '\\n': '\n', '\\r\\n': '\n', '\\t': '\t' }
const LONGEST_STATEMENT = 64 * 1024
/** An app repeats a few statements without end, so each is cut once. */
const MAX_REMEMBERED_BYTES = 256 * 1024

export interface Word {
  readonly text: ByteBuffer
  readonly width: number
  /** The blanks before it. If it starts one of the statement's own lines, they are that line's indent. */
  readonly gap: number
  readonly startsLine: boolean
}

export class Statements {
  private readonly remembered = new Map<string, Word[] | undefined>()
  private rememberedBytes = 0
  private readonly faint = styleOf(this.palette.faint)
  private readonly keyword = styleOf(this.palette.keyword)

  constructor(private readonly palette: Palette) {}

  /** Returns undefined unless the field holds SQL. */
  wordsOf(key: Key, value: Value, isInObject: boolean): Word[] | undefined {
    const isText = isInObject && key === TEXT
    if (!(isText || KEYS.of(key) !== 0) || !value.isString || value.end - value.start > LONGEST_STATEMENT)
      return undefined
    const { remembered } = this
    const json = value.json()
    if (isText && !HAS_CLAUSE.test(value.text())) return undefined
    if (remembered.has(json)) return remembered.get(json)
    this.rememberedBytes += json.length
    if (this.rememberedBytes > MAX_REMEMBERED_BYTES) {
      remembered.clear()
      this.rememberedBytes = json.length
    }
    const words = this.cut(json)
    remembered.set(json, words)
    return words
  }

  private cut(json: string): Word[] | undefined {
    const { open, text, close } = requote(json)
    const sql = text.replace(ESCAPE, (each) => BLANKS[each] ?? each)
    if (!STARTS_AS_SQL.test(sql)) return undefined
    const { faint } = this
    const highlighted = sql
      .trim()
      .replace(TOKEN, (token) => this.highlight(token))
      .replaceAll('\t', '  ')
    const lines = (painted(faint, open) + highlighted + painted(faint, close))
      .split('\n')
      .filter((line) => line.trim() !== '')
    const commonIndent = lines.slice(1).reduce((least, line) => Math.min(least, line.search(/[^ ]/)), Infinity)
    return lines.flatMap((line, row) =>
      [...line.slice(row === 0 ? 0 : commonIndent).matchAll(/( *)([^ ]+)/g)].map(([, gap, word], column) => ({
        text: ByteBuffer.of(word.replaceAll(KEPT_BLANK, ' ')),
        width: widthOfText(word.replaceAll(KEPT_BLANK, ' ')),
        gap: gap.length,
        startsLine: row > 0 && column === 0,
      })),
    )
  }

  private highlight(token: string): string {
    const { keyword, faint } = this
    if (KEYWORDS.has(token.toLowerCase())) return painted(keyword, token)
    // The rest of a broken comment would read as SQL.
    if (token.startsWith('--')) return painted(faint, token.trimEnd().replaceAll(' ', KEPT_BLANK))
    if (token.startsWith("'")) return withBlanksKept(token)
    // A query builder quotes every name, and faint quotes let the names be read.
    return /^["`]/.test(token) ? token.replace(/^.|["`]$/g, (quote) => painted(faint, quote)) : token
  }
}

/** The blanks in a text are data. Only a long text may break, and only at a single blank. */
function withBlanksKept(text: string): string {
  const escaped = text.replaceAll('\n', '\\n').replaceAll('\t', '\\t')
  const blanks = text.length > LONGEST_UNBROKEN_TEXT ? / {2,}/g : / +/g
  return escaped.replace(blanks, (run) => KEPT_BLANK.repeat(run.length))
}

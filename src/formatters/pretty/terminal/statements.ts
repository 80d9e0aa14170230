/** Cuts SQL into highlighted words. The text stays in its quotes, and nothing is ever put into it. */

import { ByteBuffer } from '../../../base/bytes'
import { STATEMENT_KEYS } from '../../../entry/known-keys'
import type { Value } from '../../../json/json-value'
import { type Key, KeyMarks } from '../../../json/keys'
import { widthOfText } from '../../text-width'
import type { Paint, Palette } from '../palette'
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
const TOKEN = /'[^']*'?|"[^"]*"?|`[^`]*`?|--.*|[\w.$:@]+/g
const ESCAPE = /\\r\\n|\\./g
const BLANKS: Readonly<Record<string, string>> = { '\\n': '\n', '\\r\\n': '\n', '\\t': '  ' }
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

  constructor(private readonly palette: Palette) {}

  /** Returns undefined unless the field holds SQL. */
  wordsOf(key: Key, value: Value): Word[] | undefined {
    if (KEYS.of(key) === 0 || !value.isString || value.end - value.start > LONGEST_STATEMENT) return undefined
    const { remembered } = this
    const json = value.json()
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
    const { faint } = this.palette
    const painted = sql.trim().replace(TOKEN, (token) => this.highlight(token))
    const lines = (paint(faint, open) + painted + paint(faint, close)).split('\n').filter((line) => line.trim() !== '')
    const commonIndent = lines.slice(1).reduce((least, line) => Math.min(least, line.search(/[^ ]/)), Infinity)
    return lines.flatMap((line, row) =>
      [...line.slice(row === 0 ? 0 : commonIndent).matchAll(/( *)([^ ]+)/g)].map(([, gap, word], column) => ({
        text: ByteBuffer.of(word),
        width: widthOfText(word),
        gap: gap.length,
        startsLine: row > 0 && column === 0,
      })),
    )
  }

  /** A query builder quotes every name, and faint quotes let the names be read. */
  private highlight(token: string): string {
    const { keyword, faint } = this.palette
    if (KEYWORDS.has(token.toLowerCase())) return paint(keyword, token)
    return /^["`]/.test(token) ? token.replace(/^.|["`]$/g, (quote) => paint(faint, quote)) : token
  }
}

function paint({ open, close }: Paint, text: string): string {
  return open.text() + text + close.text()
}

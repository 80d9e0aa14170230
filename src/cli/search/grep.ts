import { invalidOption, toError } from '../../base/errors'
import { asPattern } from '../../base/wildcards'
import type { Entry } from '../../entry/entry'
import type { Fields } from '../../json/json-fields'

const PATTERN = /^\/(.+)\/([imsu]*)$/s
const ESCAPE = /\\(?:u[\da-f]{4}|.)/gi
const COLOUR_CODE = /(\x1b\[[\d;:]*m)/

const jsonOf = ({ source, start, end }: Fields) => source.text(start, end)
const unescaped = (json: string) => json.replace(ESCAPE, (each) => JSON.parse(`"${each}"`))

/** Looks for a text, or a `/pattern/`, in all that was logged: keys and values, with their escapes undone. */
export class Grep {
  /** Text that every match holds, where that is known. */
  readonly literal: string | undefined
  private readonly pattern: RegExp
  /** A backslash may be meant as it stands in the JSON. */
  private readonly readsEscapes: boolean

  constructor(text: string) {
    const [, source, flags = ''] = PATTERN.exec(text) ?? []
    this.readsEscapes = text.includes('\\')
    this.literal = source === undefined && !this.readsEscapes ? text : undefined
    try {
      this.pattern = new RegExp(source ?? asPattern(text), `${flags}g`)
    } catch (error) {
      const cause = toError(error).message.split(': ').at(-1)
      throw invalidOption(`${text} is no pattern (${cause}). Write one as /time(out|d out)/i, or give plain text`)
    }
  }

  isIn(text: string | undefined): boolean {
    return text !== undefined && text.search(this.pattern) >= 0
  }

  holds(entry: Entry): boolean {
    const { text, fields } = entry
    const { prefix, originalText } = entry.meta
    const opening = entry.request?.opening
    if (prefix !== '' && this.isIn(prefix)) return true
    if (text !== undefined) return this.isIn(text)
    if (this.isInJson(fields) || (opening && this.isInJson(opening)) || this.isIn(originalText)) return true
    // The message is searched on its own, so that ^ and $ can match its ends.
    return this.literal === undefined && this.isIn(entry.message)
  }

  mark(text: string): string {
    const marked = (part: string) => part.replace(this.pattern, (match) => match.replace(/.+/g, '\x1b[7m$&\x1b[27m'))
    return text
      .split(COLOUR_CODE)
      .map((part, index) => (index % 2 === 0 ? marked(part) : part))
      .join('')
  }

  private isInJson(fields: Fields): boolean {
    const json = jsonOf(fields)
    return this.isIn(json.includes('\\') ? unescaped(json) : json) || (this.readsEscapes && this.isIn(json))
  }
}

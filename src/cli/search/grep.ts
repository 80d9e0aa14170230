import { invalidOption, toError } from '../../base/errors'
import { asPattern } from '../../base/wildcards'
import type { Entry } from '../../entry/entry'
import type { Fields } from '../../json/json-fields'

/** No flag may come twice. Any flag but `i` also needs a special character, since `/regions/us` is more likely a path. */
const PATTERN = /^\/(.+)\/(?![imsu]*([imsu])[imsu]*\2)([imsu]*)$/s
const SPECIAL = /[\\^$.*+?()[\]{}|]/
const ESCAPE = /\\(?:u[\da-f]{4}|.)/gi
const CONTROL_ESCAPE = /\\u[\da-f]{4}/g
const COLOUR_CODE = /(\x1b\[[\d;:]*m)/

const jsonOf = ({ source, start, end }: Fields) => source.text(start, end)
const unescaped = (json: string) => json.replace(ESCAPE, (each) => JSON.parse(`"${each}"`))

/** Looks for a text, or a `/pattern/`, in all that was logged: keys and values, with their escapes undone. */
export class Grep {
  /** Text that every match holds, where that is known. */
  readonly literal: string | undefined
  /** Whether the text starts as a request's line does, which only a joined request can show. */
  readonly isRequestLine: boolean
  private readonly pattern: RegExp
  /** A backslash may be meant as it stands in the JSON. */
  private readonly readsEscapes: boolean

  constructor(text: string) {
    const [, body, , letters = ''] = PATTERN.exec(text) ?? []
    const [source, flags] =
      body !== undefined && (/^i?$/.test(letters) || SPECIAL.test(body)) ? [body, letters] : [undefined, '']
    this.readsEscapes = text.includes('\\')
    this.literal = source === undefined && !this.readsEscapes ? text : undefined
    this.isRequestLine = /^(?:[A-Z]{3,7} (?:\/|\d{3}\b)|\/\S* \d{3}\b)/.test(source ?? text)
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

  /** The digits of an escape are no text of their own, unless the search has a backslash. */
  isInPrinted(text: string): boolean {
    return this.isIn(this.readsEscapes ? text : text.replace(CONTROL_ESCAPE, '\0'))
  }

  holds(entry: Entry): boolean {
    const { text, fields } = entry
    const { prefix, original } = entry.meta
    const opening = entry.request?.opening
    if (prefix !== '' && this.isIn(prefix)) return true
    if (text !== undefined) return this.isIn(text)
    if (this.isInJson(fields) || (opening && this.isInJson(opening)) || this.isIn(original?.text)) return true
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

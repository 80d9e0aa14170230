/** Finding the values in text that a filtered name labels with no sign between: flags, XML elements and form fields. */

import type { SecretNames } from './secret-names'
import { NAME_KEYS, VALUE_KEYS } from './secret-structures'
import { END_OF_WORD, find, type Hide, hideString, isQuote, skip } from './value-ends'

interface Form {
  /** Matches up to where the value starts. Its first group is the name. */
  readonly label: RegExp
  /** Stands between the names, if that group may have several. */
  readonly separator?: RegExp
  /** Hides the value, and returns where the search goes on. */
  hideValue(text: string, start: number, label: RegExpExecArray, hide: Hide): number
}

// In an encoded form a plus stands for a blank, so the patterns take either.
const FLAG = String.raw`--?(?!no-)([a-z][\w.-]{0,63})`
const FORM_FIELD = String.raw`form-data;[ +]{0,8}name="([^"\r\n]{1,256})"[^\r\n]{0,256}(?:\r?\n[^\r\n]{1,256}){0,8}\r?\n\r?\n`
const LABELS_NEXT_ITEM = new RegExp(`^${FLAG}$|${FORM_FIELD}$`, 'i')
/** What follows a flag that has no value, or that a sentence only speaks of. */
const NO_VALUE = /--|(?:flag|option|argument|parameter|is|was|must|requires|to|or|and)(?![^\s.,;:])|<[\w-]{1,32}>/y
const END_OF_PART = /\r?\n--/g
const END_OF_KEY = /\) (?:already exists|is not present|is still referenced|conflicts with)/g

const FORMS: readonly Form[] = [
  {
    // In an array of arguments, a quote and a comma come between.
    label: new RegExp(String.raw`(?<![\w-])${FLAG}(?:[ \t+]{1,64}|["'],[\s+]{0,64}(?=["']))`, 'gi'),
    hideValue(text, start, _, hide) {
      const first = isQuote(text[start]) ? start + 1 : start
      if (skip(NO_VALUE, text, first) > first) return start
      return first > start ? hideString(text, start, hide) : hideUpTo(find(END_OF_WORD, text, start), start, hide)
    },
  },
  {
    label: /<(?:[\w-]{1,64}:)?([a-z][\w.-]{0,63})(?:[\s+][^<>]{0,256})?(?<!\/)>/gi,
    hideValue(text, start, { 0: tag, index }, hide) {
      // In `login <password>` the name only stands for a value, and no tag comes before it or closes it.
      const followsTag = />\s*$/.test(text.slice(Math.max(index - 64, 0), index)) && text.startsWith('<')
      const nextTag = text.indexOf('<', start)
      const isElement =
        followsTag || (nextTag >= 0 && /^<(?:[/!]|\w[^<>]*>[^<]*<\/)/.test(text.slice(nextTag, nextTag + 1024)))
      if (!isElement) return start
      const end = text.indexOf(`</${tag.slice(1).split(/[\s+>]/, 1)[0]}`, start)
      return hideUpTo(end < 0 ? text.length : end, start, hide)
    },
  },
  {
    label: new RegExp(FORM_FIELD, 'gi'),
    hideValue: (text, start, _, hide) => hideUpTo(find(END_OF_PART, text, start - 2), start, hide),
  },
  {
    // `{"name":"password","value":"…"}` in a string, and `<add key="password" value="…"/>`.
    label: new RegExp(
      String.raw`\b(?:${NAME_KEYS.join('|')})["']?[ +]?[:=][ +]?["']([^"']{1,256})["'][\s,+]{1,64}["']?(?:${VALUE_KEYS.join('|')})["']?[ +]?[:=][ +]?(?=["'])`,
      'gi',
    ),
    hideValue: (text, start, _, hide) => hideString(text, start, hide),
  },
  {
    // PostgreSQL's error for a duplicate has `Key (tenant, token)=(acme, …) already exists`.
    label: /\bKey \(([^=]{1,256})\)=\(/g,
    separator: /[\s,()":]+/,
    hideValue: (text, start, _, hide) => hideUpTo(find(END_OF_KEY, text, start), start, hide),
  },
]
/** Text that fails this test has none of those forms. */
const MAY_HAVE_FORM = /(?<![\w-])-|<|form-data|value|\)=\(/i

export function findLabelledValues(text: string, names: SecretNames, hide: Hide): void {
  if (!MAY_HAVE_FORM.test(text)) return
  for (const { label, separator, hideValue } of FORMS) {
    label.lastIndex = 0
    for (let match = label.exec(text); match; match = label.exec(text)) {
      const named = separator ? match[1].split(separator) : [match[1]]
      if (named.some((name) => names.isNamedBy(name))) label.lastIndex = hideValue(text, label.lastIndex, match, hide)
    }
  }
}

/** The name that an array's item gives to the next one, as a flag or the heading of a multipart field does. */
export function labelIn(item: string): string | undefined {
  const match = LABELS_NEXT_ITEM.exec(item)
  return match?.[1] ?? match?.[2]
}

function hideUpTo(end: number, start: number, hide: Hide): number {
  hide(start, end)
  return Math.max(end, start)
}

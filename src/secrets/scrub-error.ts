import { codeOf } from '../base/errors'
import { decodePercents } from '../base/percent-decoding'
import { FILTERED } from '../base/placeholders'
import type { TextMasker } from './text-masker'

/** Any run of this many characters of a secret is hidden: V8, for one, quotes only the start of a value. */
const PIECE = 4
const LONGEST_SECRET = 100_000
const LONGEST_TEXT = 100_000

/** The user's code saw the real values, and may have put them in its error. If so, a masked copy is returned. */
export function scrub(error: Error, secrets: unknown[], masker: TextMasker): Error {
  const spellings = secrets
    .flatMap(spellingsOf)
    .filter(Boolean)
    .map((text) => text.slice(0, LONGEST_SECRET).toLowerCase())
  const clean = (text: string) =>
    masker.mask(spellings.length > 0 ? hidePieces(text.slice(0, LONGEST_TEXT), spellings) : text)
  const stack = String(error.stack ?? '')
  const message = clean(error.message)
  const frames = /(?:\n {4}at .*)*$/.exec(stack.slice(-LONGEST_TEXT / 10))?.[0] ?? ''
  if (spellings.length === 0 && message === error.message) return error
  const copy = Object.assign(new Error(message), codeOf(error) && { code: clean(String(codeOf(error))) })
  Object.defineProperty(copy, 'name', { value: error.name })
  copy.stack = `${error.name}: ${message}${error.message.includes('\n    at ') ? '' : frames}`
  return copy
}

function hidePieces(text: string, secrets: string[]): string {
  const pieces = new Set<string>()
  for (const secret of secrets)
    for (let at = 0; at === 0 || at + PIECE <= secret.length; at++) pieces.add(secret.slice(at, at + PIECE))
  let shown = ''
  for (let at = 0, hiddenTo = -1; at < text.length; at++) {
    const wasHiding = at <= hiddenTo
    for (let length = 1; length <= PIECE; length++) {
      if (pieces.has(text.slice(at, at + length).toLowerCase())) hiddenTo = Math.max(hiddenTo, at + length)
    }
    if (at >= hiddenTo) shown += text[at]
    else if (!wasHiding) shown += FILTERED
  }
  // As in: Unexpected token 'S'.
  return shown.replace(/(?<=['"`])[^'"`]{1,3}(?=['"`])/g, (bit) =>
    secrets.some((secret) => secret.includes(bit.toLowerCase())) ? FILTERED : bit,
  )
}

function spellingsOf(secret: unknown): string[] {
  if (typeof secret === 'object' && secret !== null) return Object.values(secret).flatMap(spellingsOf)
  if (typeof secret === 'number') return [String(secret)]
  return typeof secret === 'string' && secret !== FILTERED
    ? [secret, JSON.stringify(secret).slice(1, -1), decodePercents(secret)]
    : []
}

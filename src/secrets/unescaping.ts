import { decodePercents } from '../base/percent-decoding'

/** Text as it reads with some layers of escapes taken off. */
export interface Layer {
  readonly text: string
  /** Where each character starts in the original, and where the last ends. Nothing for the original itself. */
  readonly places?: Int32Array
}

const BACKSLASHED = /\\(?:u[\da-fA-F]{4}|["'\\/bfnrt])/g
const ENCODED_ASCII = /%[0-7][\da-f]/gi
const PERCENT_ENCODED = /%(?:[0-7][\da-f]|[cd][\da-f]%[89ab][\da-f]|e[\da-f](?:%[89ab][\da-f]){2})/gi

/** Takes one layer off, or gives nothing if there is none. Percent-encoding hides backslashes, so those are outermost. */
export function unwrap(layer: Layer, isAsciiEnough: boolean): Layer | undefined {
  if (!layer.text.includes('\\') && !layer.text.includes('%')) return undefined
  return (
    decodeAll(layer, BACKSLASHED, (escaped) => (escaped === "\\'" ? "'" : JSON.parse(`"${escaped}"`))) ??
    decodeAll(layer, isAsciiEnough ? ENCODED_ASCII : PERCENT_ENCODED, (encoded) => decodePercents(encoded)[0])
  )
}

/** `decode` gives one character. */
function decodeAll({ text, places }: Layer, escapes: RegExp, decode: (escaped: string) => string): Layer | undefined {
  if (text.search(escapes) < 0) return undefined
  const inner = new Int32Array(text.length + 1)
  let count = 0
  let at = 0
  const keepUpTo = (end: number) => {
    for (; at <= end; at++) inner[count++] = places ? places[at] : at
  }
  const decoded = text.replace(escapes, (escaped, start: number) => {
    keepUpTo(start)
    at = start + escaped.length
    return decode(escaped)
  })
  keepUpTo(text.length)
  return { text: decoded, places: inner }
}

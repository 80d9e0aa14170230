/** Cuts text between two characters, and says how many are missing. */

type Unit = 'character' | 'item' | 'key' | 'byte'

const NOTE = /\.\.\. (\d{1,12}) more (character|item)s?$/
const LONGEST_NOTE = 32
const LAST_OF_16_BITS = 0xffff
/** No character below this joins the one before it, as an accent or a part of an emoji does. */
const FIRST_COMBINING = 0x300

let graphemes: Intl.Segmenter | undefined

export function noteOf(missing: number, unit: Unit): string {
  return `... ${missing} more ${unit}${missing === 1 ? '' : 's'}`
}

/** Takes the note of an earlier cut off the text, so that a second cut can add to its number. */
export function splitNote(text: string, unit: Unit): { kept: string; missing: number } {
  const [note, missing, noted] = NOTE.exec(text.slice(-LONGEST_NOTE)) ?? []
  return note && noted === unit
    ? { kept: text.slice(0, -note.length), missing: Number(missing) }
    : { kept: text, missing: 0 }
}

/** Keeps at most this many characters, counted in code points. The note comes on top of them. */
export function cutAfter(text: string, maxCharacters: number): string {
  const { kept, missing } = splitNote(text, 'character')
  let at = 0
  for (let count = 0; count < maxCharacters && at < kept.length; count++) at = nextCharacter(kept, at)
  return at < kept.length ? cutAt(kept, at, missing) : text
}

/** Keeps as much as fits in `maxBytes` with the note. */
export function cutToBytes(text: string, maxBytes: number, sizeOf: (text: string) => number): string {
  if (text.length <= maxBytes && sizeOf(text) <= maxBytes) return text
  const { kept, missing } = splitNote(text, 'character')
  const room = maxBytes - LONGEST_NOTE
  let at = Math.min(kept.length, room)
  for (let size = sizeOf(kept.slice(0, at)); size > room; size = sizeOf(kept.slice(0, at)))
    at = Math.floor((at * room) / size)
  return cutAt(kept, at, missing)
}

function cutAt(text: string, wanted: number, missingBefore: number): string {
  const end = startOfGrapheme(text, wanted)
  let missing = missingBefore
  for (let at = end; at < text.length; at = nextCharacter(text, at)) missing++
  return text.slice(0, end) + noteOf(missing, 'character')
}

function nextCharacter(text: string, at: number): number {
  return at + ((text.codePointAt(at) ?? 0) > LAST_OF_16_BITS ? 2 : 1)
}

function startOfGrapheme(text: string, at: number): number {
  if (at === text.length || text.charCodeAt(at) < FIRST_COMBINING) return at
  graphemes ??= new Intl.Segmenter()
  return graphemes.segment(text.slice(0, at + 2)).containing(at)?.index ?? at
}

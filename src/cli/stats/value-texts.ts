import type { Value } from '../../json/json-value'

const SLOTS = 4096
const LONGEST = 200
const FIRST_NON_ASCII = 0x80

const recent = new Array<string>(SLOTS).fill('')

/**
 * Gives a value's JSON, and the same string as before if the value was seen lately. A log repeats most of its values, and
 * decoding and hashing each anew took a third of the time of `--compare`.
 */
export function recentJson(value: Value): string {
  const { source, start, end } = value
  const { bytes, view } = source
  if (end - start > LONGEST) return value.json()
  let hash = end - start
  let at = start
  for (; at + 4 <= end; at += 4) hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at, true), 0x9e3779b1)
  for (; at < end; at++) hash = Math.imul(hash ^ (hash >>> 15) ^ bytes[at], 0x9e3779b1)
  const slot = (hash >>> 16) % SLOTS
  if (!isAsciiOf(recent[slot], value)) recent[slot] = value.json()
  return recent[slot]
}

function isAsciiOf(text: string, { source: { bytes }, start, end }: Value): boolean {
  if (text.length !== end - start) return false
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code !== bytes[start + index] || code >= FIRST_NON_ASCII) return false
  }
  return true
}

import type { ByteBuffer } from '../base/bytes'
import { MOVES_TEXT, toJson } from './json-text'

let keysMade = 0

/** Control characters and lone surrogates. Looking up `\p{Cc}` and `\p{Cs}` would add most of a millisecond to start-up. */
const UNPRINTABLE = '\\0-\\x1f\\x7f-\\x9f\\ud800-\\udfff'
const NEEDS_QUOTES = new RegExp(`^$|[ ="'${UNPRINTABLE}${MOVES_TEXT}]`, 'u')
const NEEDS_ESCAPES = new RegExp(`["\\\\${UNPRINTABLE}${MOVES_TEXT}]`, 'u')

/**
 * An object key. A log repeats a few keys without end, so each is decoded once and shared, and the rest of the engine
 * compares keys by identity.
 */
export class Key {
  readonly name: string
  /** The length in bytes of `"name":`. */
  readonly size: number
  /** Whether the name stands in JSON as it is, with no escape. */
  readonly isPlain: boolean
  readonly needsQuotes: boolean
  readonly folded: Key
  /** Above zero for a key that some configuration names, so that it can index a table. */
  id = 0
  /** No other Key object has this number, so a cache may remember the number and let the key go. */
  readonly serial = ++keysMade
  /** One of 32 bits, by which most lookups of a key that a record lacks end at once. */
  readonly bit = 1 << (this.serial & 31)
  // These hold `"name":` as 32-bit words, once the key is in a bucket. The last word may overlap its neighbour.
  firstWord = 0
  middleWords: number[] = NO_WORDS
  lastWord = 0
  nextInBucket: Key | undefined = undefined

  constructor(name: string) {
    const lowerCase = name.toLowerCase()
    this.name = name
    this.isPlain = !NEEDS_ESCAPES.test(name)
    this.size = this.isPlain ? Buffer.byteLength(name) + 3 : Buffer.byteLength(toJson(name)) + 1
    this.needsQuotes = NEEDS_QUOTES.test(name)
    this.folded = lowerCase === name ? this : intern(lowerCase)
  }
}

const NO_WORDS: number[] = [0]
const BUCKET_BITS = 10
const BUCKET_DEPTH = 8
const LONGEST_IN_BUCKET = 64
const MAX_UNNAMED_KEYS = 8192
const MAX_UNNAMED_BYTES = 1024 * 1024

const named = new Map<string, Key>()
const unnamed = new Map<string, Key>()
let unnamedBytes = 0
/** When this count changes, later records may have new Key objects for the same names. */
export const forgotten = { times: 0 }
const buckets = new Array<Key | undefined>(1 << BUCKET_BITS).fill(undefined)

/** The key that a configuration names. It is kept for good and has an `id`. */
export function keyNamed(name: string): Key {
  const key = intern(name)
  if (key.id === 0) {
    named.set(name, key)
    key.id = named.size
    keyNamed(key.folded.name)
  }
  return key
}

/** A small number for each of some keys, and zero for the rest. Looking one up costs no hashing. */
export class KeyMarks {
  private readonly byId: Uint8Array

  /** Of two marks for one name, the later wins. */
  constructor(marks: readonly (readonly [name: string, mark: number])[]) {
    const ids = marks.map(([name]) => keyNamed(name).id)
    this.byId = new Uint8Array(ids.reduce((a, b) => Math.max(a, b), 0) + 1)
    for (const [index, id] of ids.entries()) this.byId[id] = marks[index][1]
  }

  of({ id }: Key): number {
    return id < this.byId.length ? this.byId[id] : 0
  }
}

/** The key whose `"name":` starts at `at`, if it was seen before. This allocates and decodes nothing. */
export function recogniseKey(view: DataView, at: number): Key | undefined {
  const head = view.getInt32(at, true)
  candidates: for (let key = buckets[bucketOf(head)]; key !== undefined; key = key.nextInBucket) {
    if (key.firstWord !== head) continue
    const last = key.size - 4
    for (let offset = 4; offset < last; offset += 4) {
      if (key.middleWords[(offset >> 2) - 1] !== view.getInt32(at + offset, true)) continue candidates
    }
    if (key.lastWord === view.getInt32(at + last, true)) return key
  }
  return undefined
}

/** Decodes the valid JSON string from `start` to `end`, which a colon follows, and remembers it as a key. */
export function learnKey(source: ByteBuffer, start: number, end: number): Key {
  const raw = source.text(start + 1, end - 1)
  const hasEscapes = raw.includes('\\')
  const key = intern(hasEscapes ? JSON.parse(`"${raw}"`) : raw)
  if (!hasEscapes && key.isPlain && key.size >= 4 && key.size <= LONGEST_IN_BUCKET) addToBucket(key, source.view, start)
  return key
}

/**
 * Keeps memory flat when keys are data, such as ids. Call it between records only, with the last one's number of keys:
 * a log of very wide records would otherwise learn the same keys anew on every line.
 */
export function forgetKeysIfCrowded(keysInUse: number): void {
  const bytesInUse = keysInUse * LONGEST_IN_BUCKET
  if (unnamed.size <= MAX_UNNAMED_KEYS + keysInUse && unnamedBytes <= MAX_UNNAMED_BYTES + bytesInUse) return
  forgotten.times++
  unnamed.clear()
  unnamedBytes = 0
  buckets.fill(undefined)
}

export function intern(name: string): Key {
  let key = named.get(name) ?? unnamed.get(name)
  if (key === undefined) {
    key = new Key(name)
    unnamed.set(name, key)
    unnamedBytes += key.size
  }
  return key
}

function bucketOf(head: number): number {
  return Math.imul(head, 0x9e3779b1) >>> (32 - BUCKET_BITS)
}

function addToBucket(key: Key, view: DataView, start: number): void {
  const bucket = bucketOf(view.getInt32(start, true))
  let depth = 0
  for (let other = buckets[bucket]; other !== undefined; other = other.nextInBucket) {
    if (other === key || ++depth === BUCKET_DEPTH) return
  }
  key.firstWord = view.getInt32(start, true)
  key.middleWords = []
  for (let offset = 4; offset < key.size - 4; offset += 4) key.middleWords.push(view.getInt32(start + offset, true))
  key.lastWord = view.getInt32(start + key.size - 4, true)
  key.nextInBucket = buckets[bucket]
  buckets[bucket] = key
}

/** A key, or keys joined by dots. Any of those dots may also be inside a key, and one written `\.` must be. */
export class KeyPath {
  /** The path as one key, with no escapes. */
  readonly name: string
  readonly isDotted: boolean
  private readonly innerDots = new Set<number>()

  constructor(readonly text: string) {
    this.name = text.replace(/\\\./g, (_, at: number) => {
      this.innerDots.add(at - this.innerDots.size)
      return '.'
    })
    this.isDotted = /(?<!\\)\./.test(text)
  }

  /** If `key` is the path's step at `from`, returns where the next step starts, which may be past the end. Else -1. */
  after(key: string, from: number): number {
    const { name } = this
    const end = from + key.length
    const endsAStep = end === name.length || (name[end] === '.' && !this.innerDots.has(end))
    return endsAStep && name.startsWith(key, from) ? end + 1 : -1
  }
}

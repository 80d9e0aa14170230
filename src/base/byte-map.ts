import { ByteBuffer } from './bytes'

const FIRST_BUCKETS = 64
const MAX_SPARE_ITEMS = 1024
/** A deleted item that is larger than this is not used again, so that spare items take little memory. */
const LARGEST_SPARE = 4096
/** A client may choose the keys, as with request ids, so it must not know which of them share a bucket. */
const SEED = (Math.random() * 2 ** 32) | 0

/** What a ByteMap holds. The links are in the item itself, so that adding one allocates nothing. */
export abstract class ByteMapItem {
  readonly key = new ByteBuffer(64, true)
  hash = 0
  nextInBucket: this | undefined = undefined
  older: this | undefined = undefined
  newer: this | undefined = undefined

  /** Roughly the bytes that the item holds, with its key. */
  abstract get size(): number
}

/**
 * A map whose keys are bytes, in the order of insertion. It is for the lookups that every entry makes: with a Map, making
 * and hashing the strings cost more than formatting the entry.
 */
export class ByteMap<Item extends ByteMapItem> {
  size = 0
  oldest: Item | undefined = undefined
  private newest: Item | undefined = undefined
  /** The table starts small and grows, since one that fits the processor's cache is faster. */
  private buckets = new Array<Item | undefined>(FIRST_BUCKETS).fill(undefined)
  private readonly spare: Item[] = []

  constructor(private readonly create: () => Item) {}

  /** The item whose key is the first `length` bytes of `key`. */
  get(key: ByteBuffer, length = key.length): Item | undefined {
    if (this.size === 0) return undefined
    const hash = hashOfStart(key, length)
    let item = this.buckets[this.bucketOf(hash)]
    while (item !== undefined && !(item.hash === hash && key.matches(0, length, item.key))) item = item.nextInBucket
    return item
  }

  /** The next item that has the same key as this one, which `get` or this method gave. */
  nextWithKey({ hash, key, nextInBucket }: Item): Item | undefined {
    let item = nextInBucket
    while (item !== undefined && !(item.hash === hash && key.matches(0, key.length, item.key))) item = item.nextInBucket
    return item
  }

  /** Adds an item, also if its key has one. The item may be one that was deleted, so the caller must set all its fields. */
  add(key: ByteBuffer): Item {
    const item = this.spare.pop() ?? this.create()
    item.key.clear()
    item.key.append(key)
    item.hash = hashOfStart(key, key.length)
    if (this.size * 2 >= this.buckets.length) this.grow()
    this.addToBucket(item)
    this.addToList(item)
    this.size++
    return item
  }

  /** Makes an item the newest. */
  renew(item: Item): void {
    this.removeFromList(item)
    this.addToList(item)
  }

  /** The item keeps its fields until the next `add`. */
  delete(item: Item): void {
    const { nextInBucket } = item
    const bucket = this.bucketOf(item.hash)
    let before = this.buckets[bucket]
    if (before === item) this.buckets[bucket] = nextInBucket
    while (before !== undefined && before.nextInBucket !== item) before = before.nextInBucket
    if (before !== undefined) before.nextInBucket = nextInBucket
    item.nextInBucket = undefined
    this.removeFromList(item)
    this.size--
    if (this.spare.length < MAX_SPARE_ITEMS && item.size <= LARGEST_SPARE) this.spare.push(item)
  }

  /** The items, oldest first. */
  toArray(): Item[] {
    const items: Item[] = []
    for (let item = this.oldest; item !== undefined; item = item.newer) items.push(item)
    return items
  }

  private addToList(item: Item): void {
    item.older = this.newest
    if (this.newest === undefined) this.oldest = item
    else this.newest.newer = item
    this.newest = item
  }

  private removeFromList(item: Item): void {
    const { older, newer } = item
    if (older === undefined) this.oldest = newer
    else older.newer = newer
    if (newer === undefined) this.newest = older
    else newer.older = older
    item.older = item.newer = undefined
  }

  private bucketOf(hash: number): number {
    return hash & (this.buckets.length - 1)
  }

  private addToBucket(item: Item): void {
    const bucket = this.bucketOf(item.hash)
    item.nextInBucket = this.buckets[bucket]
    this.buckets[bucket] = item
  }

  private grow(): void {
    this.buckets = new Array<Item | undefined>(this.buckets.length * 2).fill(undefined)
    for (const item of this.toArray()) this.addToBucket(item)
  }
}

/** The hash has 30 bits, so that V8 stores it without allocating. */
function hashOfStart({ view }: ByteBuffer, length: number): number {
  let hash = SEED
  let at = 0
  for (; at + 4 <= length; at += 4) hash = mix(hash ^ view.getInt32(at, true))
  const rest = view.getInt32(at, true) & ((1 << ((length - at) * 8)) - 1)
  return mix(mix(hash ^ rest)) >>> 2
}

function mix(word: number): number {
  const product = Math.imul(word, 0x9e3779b1)
  return product ^ (product >>> 15)
}

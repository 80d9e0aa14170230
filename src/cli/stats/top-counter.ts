const MAX_SIZE = 5_000_000

export interface Tally {
  count: number
  /** The memory that the tally has grown by, in the same unit as a name's characters. `grow` keeps it. */
  size?: number
}

/** Counts by name. When there are too many names it forgets the rarer half, and its counts become lower bounds. */
export class TopCounter<Item extends Tally> {
  isEstimate = false
  /** How many names it has had. One that was forgotten and came back counts again. */
  names = 0
  /** The characters of all the names, and what their tallies have grown by. */
  size = 0
  readonly tallies = new Map<string, Item>()

  constructor(
    private readonly capacity: number,
    private readonly create: () => Item,
  ) {}

  add(name: string): Item {
    const tally = this.get(name)
    tally.count++
    return tally
  }

  /** Like `add`, but it counts nothing. */
  get(name: string): Item {
    while (this.size > MAX_SIZE) this.forgetRarerHalf()
    let tally = this.tallies.get(name)
    if (tally === undefined) {
      if (this.tallies.size === this.capacity) this.forgetRarerHalf()
      tally = this.create()
      this.size += name.length
      this.names++
      this.tallies.set(name, tally)
    }
    return tally
  }

  grow(tally: Item, size: number): void {
    tally.size = (tally.size ?? 0) + size
    this.size += size
  }

  /** `compareNames` orders the names that have equal counts. */
  top(count: number, compareNames = (_a: string, _b: string) => 0): [string, Item][] {
    return [...this.tallies]
      .sort(([a, first], [b, second]) => second.count - first.count || compareNames(a, b))
      .slice(0, count)
  }

  forgetRarerHalf(): Item[] {
    const { tallies } = this
    const ranks = Float64Array.from(tallies.values(), (tally) => this.rankOf(tally)).sort()
    const half = Math.ceil(ranks.length / 2)
    const median = ranks[half - 1]
    let equalsLeft = half - ranks.indexOf(median)
    const forgotten: Item[] = []
    for (const [name, tally] of tallies) {
      const rank = this.rankOf(tally)
      if (rank > median || (rank === median && equalsLeft-- <= 0)) continue
      tallies.delete(name)
      this.size -= name.length + (tally.size ?? 0)
      forgotten.push(tally)
    }
    this.isEstimate = true
    return forgotten
  }

  /** Those that rank lowest are forgotten first. */
  protected rankOf({ count }: Item): number {
    return count
  }
}

const LONGEST_NAME = 200

/** Texts are told apart by their start. A slice would keep the whole string alive, so a long text is copied. */
export function nameOf(text: string): string {
  return text.length > LONGEST_NAME ? [...text.slice(0, LONGEST_NAME)].join('') : text
}

import { type Tally, TopCounter } from '../stats/top-counter'
import type { Field } from './fields'
import type { Subject } from './subject'
import type { Sighting } from './value-reader'

const MAX_VALUES_OF_KEY = 20_000
/** Sizes are roughly bytes. */
const MAX_SIZE = 10_000_000
const VALUE_SIZE = 200
const ROUTE_SIZE = 32
/** Further routes count as one. */
const MAX_ROUTES = 200

/** How many subjects there are on each side of the condition. */
export interface Sides {
  matching: number
  others: number
}

/** How much a comparison of these two sides can show. */
export function weightOf({ matching, others }: Sides): number {
  return (matching * others) / (matching + others)
}

export interface RouteSides extends Sides {
  readonly route: Sides
}

/** How many subjects have one value. */
export class ValueTally implements Tally {
  count = 0
  size = 0
  matching = 0
  /** The same for each route that has had the value. */
  byRoute: RouteSides[] = []
  /** The pattern of the entries that had it, as long as that is always the same. */
  pattern: string | undefined = undefined
  /** The least weight of those entries. */
  weight: Sighting['weight'] = 'error'
  /** The number of the last subject that counted, since one counts once. */
  lastSubject = 0

  get others(): number {
    return this.count - this.matching
  }
}

/** The values of one field. */
export class FieldValues extends TopCounter<ValueTally> {
  /** No value has lost more than this from its counts by being forgotten. */
  readonly mostMissed: Sides = { matching: 0, others: 0 }

  constructor(private readonly all: Sides) {
    super(MAX_VALUES_OF_KEY, () => new ValueTally())
  }

  override forgetRarerHalf(): ValueTally[] {
    const forgotten = super.forgetRarerHalf()
    this.mostMissed.matching += forgotten.reduce((most, { matching }) => Math.max(most, matching), 0)
    this.mostMissed.others += forgotten.reduce((most, { others }) => Math.max(most, others), 0)
    return forgotten
  }

  /** A value of a few failures is worth more than one of as many successes, so values are kept by their share. */
  protected override rankOf({ matching, others }: ValueTally): number {
    return Math.max(matching / (this.all.matching || 1), others / (this.all.others || 1))
  }
}

/** Counts the values of one kind of subject, on both sides of the condition. */
export class ValueCounts implements Sides {
  matching = 0
  others = 0
  readonly byField = new Map<Field, FieldValues>()
  private readonly routes = new Map<string | undefined, Sides>()
  private size = 0

  add({ values, route: name }: Subject, isMatching: boolean): void {
    const route = this.routeNamed(name)
    countOn(this, isMatching)
    countOn(route, isMatching)
    const subject = this.matching + this.others
    for (const { field, json, pattern, weight } of values) {
      const counter = this.counterOf(field)
      const sizeBefore = counter.size
      const tally = counter.get(json)
      if (tally.count === 0) counter.grow(tally, VALUE_SIZE)
      tally.pattern = tally.count === 0 || tally.pattern === pattern ? pattern : undefined
      if (weight !== 'error' && tally.weight !== 'other') tally.weight = weight
      if (tally.lastSubject !== subject) {
        tally.lastSubject = subject
        tally.count++
        if (isMatching) tally.matching++
        countOn(sidesOn(route, tally, counter), isMatching)
      }
      this.size += counter.size - sizeBefore
    }
    while (this.size > MAX_SIZE) this.shrinkLargest()
  }

  /** Whether the sides can be compared within routes. They cannot if most routes are all on one side. */
  get routesHaveBothSides(): boolean {
    const within = [...this.routes.values()].reduce((sum, route) => sum + weightOf(route), 0)
    return within > weightOf(this) / 2
  }

  private routeNamed(name: string | undefined): Sides {
    const { routes } = this
    const known = routes.get(name)
    if (known) return known
    const kept = routes.size < MAX_ROUTES ? name : undefined
    const route = routes.get(kept) ?? { matching: 0, others: 0 }
    routes.set(kept, route)
    return route
  }

  private counterOf(field: Field): FieldValues {
    let counter = this.byField.get(field)
    if (counter === undefined) {
      counter = new FieldValues(this)
      this.byField.set(field, counter)
    }
    return counter
  }

  private shrinkLargest(): void {
    const largest = [...this.byField.values()].reduce((a, b) => (b.size > a.size ? b : a))
    this.size -= largest.size
    largest.forgetRarerHalf()
    this.size += largest.size
  }
}

function countOn(sides: Sides, isMatching: boolean): void {
  if (isMatching) sides.matching++
  else sides.others++
}

function sidesOn(route: Sides, tally: ValueTally, counter: FieldValues): Sides {
  const { byRoute } = tally
  for (const sides of byRoute) if (sides.route === route) return sides
  const sides = { route, matching: 0, others: 0 }
  // An empty array would grow to seventeen places, and most values are on one route.
  if (byRoute.length === 0) tally.byRoute = [sides]
  else byRoute.push(sides)
  counter.grow(tally, ROUTE_SIZE)
  return sides
}

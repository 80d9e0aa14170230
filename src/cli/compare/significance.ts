/** Tells a real difference between two shares from one that chance explains. */

import { type RouteSides, type Sides, weightOf } from './value-counts'

/** Fisher's exact test: how likely it is that chance alone puts a value this unevenly on the two sides. */
export function chanceOf(value: Sides, all: Sides): number {
  if (value.matching * all.others < value.others * all.matching) return chanceOf(swapped(value), swapped(all))
  const count = value.matching + value.others
  const ways = logChoose(all.matching + all.others, count)
  let sum = 0
  for (let matching = value.matching; matching <= Math.min(count, all.matching); matching++) {
    const term = Math.exp(logChoose(all.matching, matching) + logChoose(all.others, count - matching) - ways)
    sum += term
    if (term <= sum * 1e-6) break
  }
  return Math.min(2 * sum, 1)
}

/**
 * The Mantel-Haenszel test compares the sides within each route. It gives the difference of the shares that the routes
 * do not explain, and how many standard deviations that is.
 */
export function withinRoutes(byRoute: readonly RouteSides[]): { difference: number; deviations: number } {
  let excess = 0
  let variance = 0
  let weight = 0
  for (const { route, matching, others } of byRoute) {
    const size = route.matching + route.others
    const share = (matching + others) / size
    excess += matching - route.matching * share
    variance += size > 1 ? (route.matching * route.others * share * (1 - share)) / (size - 1) : 0
    weight += weightOf(route)
  }
  return variance > 0 ? { difference: excess / weight, deviations: excess / Math.sqrt(variance) } : NONE
}

const NONE = { difference: 0, deviations: 0 }

function swapped({ matching, others }: Sides): Sides {
  return { matching: others, others: matching }
}

function logChoose(all: number, some: number): number {
  return logFactorial(all) - logFactorial(some) - logFactorial(all - some)
}

/** Stirling's series, which is right to three digits from 1! on. */
function logFactorial(n: number): number {
  return n === 0 ? 0 : n * Math.log(n) - n + Math.log(2 * Math.PI * n) / 2 + 1 / (12 * n) - 1 / (360 * n ** 3)
}

/** Picks the values that set the matches apart, and puts the likely causes before what follows from them. */

import type { Field } from './fields'
import { chanceOf, withinRoutes } from './significance'
import type { FieldValues, ValueCounts, ValueTally } from './value-counts'

/** A smaller difference between the shares explains too little to be listed. */
export const LEAST_DIFFERENCE = 0.05
/** At most this share of the logs in which nothing stands out get a row by chance. */
const FALSE_ALARMS = 0.005
const LEAST_DEVIATIONS = 3

/** The groups of rows, in their order. */
export const enum Group {
  Cause,
  /** An error of a failed request is the failure itself, and would hide every cause if it came first. */
  Error,
  /** A value that is common only because its routes are. */
  OfRoute,
  Rarer,
}

export interface Finding {
  readonly key: string
  readonly json: string
  /** The shares of the two sides that have the value. */
  readonly matching: number
  readonly others: number
  /** Whether the key had too many values to count them all, so that the shares may be a little low. */
  readonly isEstimate: boolean
  readonly group: Group
  /** Whether the value always comes with a message that has a row, and so adds little to it. */
  readonly isDetail: boolean
}

interface Difference extends Omit<Finding, 'group' | 'isDetail'> {
  readonly field: Field
  readonly tally: ValueTally
}

export function findingsIn(counts: ValueCounts): Finding[] {
  const all = [...counts.byField].flatMap(([field, values]) => differencesIn(field, values, counts))
  const patterns = new Map(all.filter(({ key }) => key === 'pattern').map(({ json, tally }) => [json, tally]))
  const commoner = all.filter(({ matching, others }) => matching > others)
  const mayBeOfRoute = commoner.some(({ key }) => key === 'route') || counts.routesHaveBothSides
  const isExplained = (each: Difference) => mayBeOfRoute && followsRoute(each)
  const messageOf = ({ key, tally }: Difference) => (key === 'pattern' ? undefined : patterns.get(tally.pattern ?? ''))
  const groupOf = (each: Difference) => {
    if (isError(each)) return Group.Error
    return isExplained(each) ? Group.OfRoute : Group.Cause
  }
  // Where one value of a key is commoner, its other values can only be rarer. So are the fields of a rarer message.
  const shownKeys = new Set(commoner.map(({ key }) => key).filter((key) => key !== 'pattern'))
  const rarer = all.filter(
    (each) =>
      each.matching < each.others &&
      !shownKeys.has(each.key) &&
      !isExplained(each) &&
      !isRarer(messageOf(each), counts),
  )
  return [
    ...commoner.map((each) => ({
      ...each,
      group: groupOf(each),
      isDetail: messageOf(each)?.count === each.tally.count,
    })),
    ...rarer.map((each) => ({ ...each, group: Group.Rarer, isDetail: false })),
  ].sort(inOrder)
}

function isRarer(tally: ValueTally | undefined, counts: ValueCounts): boolean {
  return tally !== undefined && tally.matching / counts.matching < tally.others / counts.others
}

function differencesIn(field: Field, values: FieldValues, counts: ValueCounts): Difference[] {
  // Each key, and each of its values, is one more try for chance.
  const tries = counts.byField.size * values.names
  const { isEstimate, mostMissed } = values
  return [...values.tallies].flatMap(([json, tally]) => {
    const matching = tally.matching / counts.matching
    const others = tally.others / counts.others
    if (Math.abs(matching - others) < LEAST_DIFFERENCE) return []
    // What may have been forgotten is counted against the difference.
    const doubted = { matching: tally.matching, others: tally.others }
    if (matching > others) doubted.others = Math.min(tally.others + mostMissed.others, counts.others)
    else doubted.matching = Math.min(tally.matching + mostMissed.matching, counts.matching)
    const keepsItsSign =
      Math.sign(doubted.matching / counts.matching - doubted.others / counts.others) === Math.sign(matching - others)
    const isReal = keepsItsSign && chanceOf(doubted, counts) * tries < FALSE_ALARMS
    return isReal ? { key: field.path, json, matching, others, isEstimate, field, tally } : []
  })
}

function isError({ key, field, tally }: Difference): boolean {
  return key === 'pattern' ? tally.weight === 'error' : field.isOnlyOnErrors
}

/** A route's queries and messages are as common among its failures as among its other requests. A warning is still worth reading. */
function followsRoute({ key, tally, matching, others }: Difference): boolean {
  if (key === 'route' || (key === 'pattern' && tally.weight !== 'other')) return false
  const { difference, deviations } = withinRoutes(tally.byRoute)
  const sign = Math.sign(matching - others)
  return sign * difference < LEAST_DIFFERENCE / 2 || sign * deviations < LEAST_DEVIATIONS
}

function inOrder(a: Finding, b: Finding): number {
  const difference = ({ matching, others }: Finding) => Math.abs(matching - others)
  // A process's number says the least of any value.
  const name = ({ key, json }: Finding) => `${Number(key === 'pid')}${key} ${json}`
  return (
    a.group - b.group ||
    Number(a.isDetail) - Number(b.isDetail) ||
    difference(b) - difference(a) ||
    (name(a) < name(b) ? -1 : 1)
  )
}

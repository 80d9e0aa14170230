/** Loki answers 400 if some entries fail its checks, but stores the others. Only its message tells that from a refusal. */

import { Status } from '../http/statuses'
import type { Stored } from '../protocol'

/** These faults cost one entry each. Any other, such as a label that is too long, costs a whole stream. */
const FAULT_OF_ENTRY =
  /has timestamp too (?:old|new)|max entry size '?\d+'? bytes exceeded|structured metadata too large|too many structured metadata/i
/** Several faults are joined in this way, and one alone has no such heading. */
const GROUP = /(?:^|; )(\d+) errors? like: /
const IGNORED = /total ignored: (\d+) out of \d+/g

export function readLokisRefusal(status: number, said: string, count: number): Stored | undefined {
  if (status !== Status.BadRequest) return undefined
  const lost = ignoredIn(said) ?? failedIn(said)
  if (lost === undefined) return undefined
  return { kind: 'stored', rejections: [{ entries: Math.min(lost, count), said, isUncertain: lost > count }] }
}

/** An ingester counts the entries that are too far behind their stream. */
function ignoredIn(said: string): number | undefined {
  const counts = [...said.matchAll(IGNORED)].map(([, count]) => Number(count))
  return counts.length === 0 ? undefined : counts.reduce((total, count) => total + count)
}

/** Returns Infinity if the message does not say how many. */
function failedIn(said: string): number | undefined {
  const faults = said.match(new RegExp(FAULT_OF_ENTRY, 'gi'))?.length
  if (faults === undefined) return undefined
  const [, ...groups] = said.split(GROUP)
  if (groups.length === 0) return faults === 1 ? 1 : Infinity
  let total = 0
  for (let at = 0; at < groups.length; at += 2)
    total += FAULT_OF_ENTRY.test(groups[at + 1]) ? Number(groups[at]) : Infinity
  return total
}

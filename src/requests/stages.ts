import type { Entry } from '../entry/entry'
import { only, type Stage, type Test } from '../entry/stage'

/** For a formatter that prints a request once: when it completes, or is given up. */
export const onceARequest: Stage = only((entry) => !entry.opensRequest)

/** For one that prints records as they were logged. A request that is given up shows only if its first record did not. */
export function asLogged(requestCondition: Test | undefined): Stage {
  return only((entry) => !entry.isUnfinished || (!!requestCondition && !holdsWithoutRequest(requestCondition, entry)))
}

function holdsWithoutRequest(condition: Test, entry: Entry): boolean {
  const { request } = entry
  entry.request = undefined
  const holds = condition(entry)
  entry.request = request
  return holds
}

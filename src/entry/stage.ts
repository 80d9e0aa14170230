import type { Entry } from './entry'

/** Takes an entry, which lasts until it returns. */
export type Take = (entry: Entry) => void

/** One step of a backend. It passes an entry on to `next`, as it is or changed, or keeps it back. */
export type Stage = (next: Take) => Take

export type Test = (entry: Entry) => boolean

/** The stage that lets through the entries for which `test` holds. */
export function only(test: Test): Stage {
  return (next) => (entry) => {
    if (test(entry)) next(entry)
  }
}

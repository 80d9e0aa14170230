import { didYouMean, quoted } from '../../base/errors'
import type { Entry } from '../../entry/entry'
import type { Member } from '../../json/json-value'
import { LINE_FIELDS } from '../../requests/request-fields'

const MAX_ENTRIES = 500
const MAX_PATHS = 1000
const DEEPEST = 4
const REQUESTS_OWN = [...LINE_FIELDS, 'route']
const ALWAYS = ['message', 'severity', 'pattern']

/** Learns the keys of a log's first entries, to suggest one in place of a key that no entry has. */
export class KeyHints {
  private readonly paths = new Set(ALWAYS)
  private entries = 0

  add(entry: Entry): void {
    if (this.entries++ >= MAX_ENTRIES) return
    this.addMembers(entry.fields.members(), '', 1)
    if (this.paths.has('req') || this.paths.has('verb')) for (const name of REQUESTS_OWN) this.paths.add(name)
  }

  /** Returns the end of a warning about a missing key. */
  adviceFor(key: string): string {
    const others = [...this.paths].filter((path) => path !== key)
    const nested = others.find((path) => path.endsWith(`.${key}`))
    if (nested !== undefined) return `. It is nested, so write ${quoted(nested)}`
    if (REQUESTS_OWN.includes(key)) return ". Only a request's own record has it, and not the entries logged inside one"
    return (
      didYouMean(key, others) || '. Each entry is judged alone, and a nested key needs its whole path, such as user.id'
    )
  }

  private addMembers(members: readonly Member[], parent: string, depth: number): void {
    for (const { key, value } of members) {
      if (this.paths.size >= MAX_PATHS) return
      this.paths.add(parent + key.name)
      if (depth < DEEPEST) this.addMembers(value.members(), `${parent}${key.name}.`, depth + 1)
    }
  }
}

import type { Field } from './fields'
import { addVerdicts, type Verdicts } from './request-condition'
import type { Sighting } from './value-reader'

/** Past this many values, repeats are taken out. */
const TIDY_AT = 2000
const MAX_VALUES = 1000
const MAX_VALUES_OF_KEY = 200

/** What `--compare` counts as one: a request with all its entries, or an entry of no request. */
export class Subject {
  values: Sighting[] = []
  /** The verb and the route. */
  route: string | undefined = undefined
  /** Whether one of its entries passes the level, the range of time and `--grep`. */
  hasMatch = false
  /** Whether a framework's record shows that it is a request. */
  isServed = false
  /** Whether it had more different values than are kept. */
  isCut = false

  /** The verdicts are those of `--compare` and of `--log-if`. */
  constructor(
    readonly compared: Verdicts,
    readonly selected: Verdicts,
  ) {}

  /** Takes on entries that came after its request's last record. */
  absorb(late: Subject): void {
    this.values = this.values.concat(late.values)
    this.hasMatch ||= late.hasMatch
    this.isCut ||= late.isCut
    addVerdicts(this.compared, late.compared)
    addVerdicts(this.selected, late.selected)
  }

  /** Keeps the memory of a request with very many entries bounded. Its errors and warnings are kept first. */
  limitValues(): void {
    if (this.values.length < TIDY_AT) return
    const seen = new Map<Field, Set<string>>()
    const kept: Sighting[] = []
    const byWeight = this.values.sort((a, b) => Number(a.weight === 'other') - Number(b.weight === 'other'))
    for (const sighting of byWeight) {
      const values = seen.get(sighting.field) ?? new Set()
      if (values.has(sighting.json)) continue
      const fits = values.size < MAX_VALUES_OF_KEY && kept.length < MAX_VALUES
      this.isCut ||= !fits
      if (!fits) continue
      seen.set(sighting.field, values.add(sighting.json))
      kept.push(sighting)
    }
    this.values = kept
  }
}

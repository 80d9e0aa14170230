import { type Value, valueOfText } from '../json/json-value'
import { ABSENT, type Entry } from './entry'

/** A backend's rule for the progname: the record's own, else the option, else Pino's `name` binding, else `app`. */
export class Progname {
  /** The progname of an entry that brings none. */
  readonly fallback: Value
  readonly isSet: boolean

  constructor(option: string | undefined) {
    this.fallback = valueOfText(option ?? 'app')
    this.isSet = option !== undefined
  }

  /** The field that holds the progname, or ABSENT when it is the fallback. */
  indexIn(entry: Entry): number {
    return entry.prognameAt !== ABSENT || this.isSet ? entry.prognameAt : entry.nameAt
  }

  /** Like `indexIn`, for the service's name. Of the `name` bindings, only the root logger's counts. */
  serviceIndexIn(entry: Entry): number {
    return entry.prognameAt !== ABSENT || this.isSet ? entry.prognameAt : entry.serviceAt
  }

  valueIn(entry: Entry): Value {
    return this.valueAt(entry, this.indexIn(entry))
  }

  serviceIn(entry: Entry): Value {
    return this.valueAt(entry, this.serviceIndexIn(entry))
  }

  private valueAt(entry: Entry, index: number): Value {
    return index === ABSENT ? this.fallback : entry.fields.value(index)
  }
}

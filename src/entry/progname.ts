import { ByteBuffer } from '../base/bytes'
import { toJson } from '../json/json-text'
import { Value } from '../json/json-value'
import { ABSENT, type Entry } from './entry'

/** A backend's rule for the progname: the record's own, else the option, else Pino's `name` binding, else `app`. */
export class Progname {
  /** The progname of an entry that brings none. */
  readonly fallback: Value
  readonly isSet: boolean

  constructor(option: string | undefined) {
    const json = ByteBuffer.of(toJson(option ?? 'app'))
    this.fallback = new Value(json, 0, json.length)
    this.isSet = option !== undefined
  }

  /** The field that holds the progname, or ABSENT when it is the fallback. */
  indexIn(entry: Entry): number {
    return entry.prognameAt !== ABSENT || this.isSet ? entry.prognameAt : entry.nameAt
  }

  valueIn(entry: Entry): Value {
    const index = this.indexIn(entry)
    return index === ABSENT ? this.fallback : entry.fields.value(index)
  }
}

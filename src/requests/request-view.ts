import type { Request, RequestInfo, RequestPhase } from '../entry/entry'
import type { Fields } from '../json/fields'
import { RequestDeriver } from './deriver'
import type { RequestRecogniser } from './recogniser'

/** A reused `Request`. It derives the fields on first use, so a record that no backend looks into costs little. */
export class RequestView implements Request {
  phase: RequestPhase = 'completed'
  optionalFields = 0
  opening: Fields | undefined = undefined
  private record!: Fields
  private derived: Fields | undefined = undefined
  private readonly deriver: RequestDeriver

  constructor(keys: RequestRecogniser) {
    this.deriver = new RequestDeriver(keys)
  }

  get fields(): Fields {
    this.derived ??= this.deriver.derive(this.record, this)
    return this.derived
  }

  /** `derived` stands in for the fields that would be derived. */
  load(record: Fields, opening: Fields | undefined, info: RequestInfo, derived?: Fields): this {
    this.record = record
    this.opening = opening
    this.phase = info.phase
    this.optionalFields = info.optionalFields
    this.derived = derived
    return this
  }
}

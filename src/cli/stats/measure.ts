import { entriesText, quoted } from '../../base/errors'
import type { BackendContext } from '../../engine/engine-context'
import { type Entry, Path } from '../../entry/entry'
import type { Needs } from '../../entry/stage'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import { KeyHints } from '../checks/key-hints'
import type { Histogram } from './histogram'

const ELAPSED = new Path('elapsed')

export const MEASURES = ['p50', 'p95', 'p99', 'max'] as const

/** A request's time in milliseconds, or NaN. A rack line has it only as `elapsed`, with a unit. */
export function responseTimeIn(entry: Entry, { responseTime }: RequestRecogniser): number {
  return Number.parseFloat((entry.fields.get(responseTime) ?? entry.find(ELAPSED))?.text() ?? '')
}

/** A row's figures, in the order of `MEASURES`. Rounding must not take a percentile past the greatest number. */
export function figuresOf(numbers: Histogram): number[] {
  const { max } = numbers
  return [50, 95, 99].map((percent) => Math.min(numbers.percentile(percent) as number, max)).concat(max)
}

/** Reads the number that `--measure` names, and says which entries it could not use. */
export class Measure {
  readonly needs: Needs
  private readonly path: Path
  private readonly isResponseTime: boolean
  private readonly hints = new KeyHints()
  private hadEntry = false
  private hadKey = false
  private otherTypes = 0

  constructor(
    private readonly key: string,
    private readonly backend: BackendContext,
  ) {
    const { requests } = backend.parser
    this.path = new Path(key)
    this.isResponseTime = [requests.responseTime, ELAPSED.key].includes(this.path.key)
    this.needs = requests.needsToRead(this.isResponseTime ? [key, ELAPSED.name] : [key])
  }

  /** Returns undefined for an entry with no number at the key. */
  read(entry: Entry): number | undefined {
    const value = entry.withoutCall.find(this.path)
    let number = value?.isNumber ? Number(value.number()) : NaN
    if (Number.isNaN(number) && this.isResponseTime && entry.endsRequest)
      number = responseTimeIn(entry, this.backend.parser.requests)
    const isNumber = Number.isFinite(number)
    this.hadEntry = true
    this.hadKey ||= isNumber || value?.isNull === false
    if (!this.hadKey) this.hints.add(entry)
    if (!isNumber && value?.isNull === false) this.otherTypes++
    return isNumber ? number : undefined
  }

  /** Whether the entry's number is the response time of a call that the app made, rather than of a request that it served. */
  isOfCall(entry: Entry): boolean {
    const { request, fields } = entry
    if (!this.isResponseTime) return false
    if (request) return request.phase === 'outgoing'
    return this.backend.parser.requests.identity.idIn(fields) !== undefined
  }

  report(): void {
    const { key, backend } = this
    if (this.hadEntry && !this.hadKey)
      backend.warn(`no entry that matches has a number at ${quoted(key)}${this.hints.adviceFor(key)}`)
    if (this.otherTypes > 0)
      backend.warn(
        `${quoted(key)} holds something other than a number, which was not measured (${entriesText(this.otherTypes)}). Log it as a number, with no quotes and no unit`,
      )
  }
}

import type { BackendContext } from '../../engine/engine-context'
import { type Entry, Path } from '../../entry/entry'
import type { Needs } from '../../entry/stage'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import { NumberCheck } from '../checks/number-check'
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
  private readonly check: NumberCheck

  constructor(
    key: string,
    private readonly backend: BackendContext,
  ) {
    const { requests } = backend.parser
    this.path = new Path(key)
    this.check = new NumberCheck(key, 'measured')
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
    if (isNumber) this.check.addNumber()
    else this.check.addOther(entry, value)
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
    this.check.report(this.backend.warn)
  }
}

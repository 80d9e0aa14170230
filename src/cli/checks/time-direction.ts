import { entriesText } from '../../base/errors'
import type { Engine } from '../../engine/engine'
import type { Entry } from '../../entry/entry'
import { opensRequest } from '../../requests/request-recogniser'
import type { Search } from '../search/query'

/** Several processes that share a file step back now and then, but never this many times as often as forward. */
const BACK_PER_FORWARD = 3

/** Warns about a file that runs newest first, as the exports of log stores do, if the answer depends on the order. */
export class TimeDirection {
  private last = NaN
  private entries = 0
  private forward = 0
  private back = 0
  private hadOpening = false

  constructor(
    private readonly search: Search,
    private readonly engine: Engine,
  ) {}

  add(entry: Entry): void {
    const { hasLoggedTime, time } = entry
    if (!hasLoggedTime) return
    if (time > this.last) this.forward++
    if (time < this.last) this.back++
    if (this.runsBackwards) this.hadOpening ||= opensRequest(this.engine.context.parser.requests.roleOf(entry))
    this.last = time
    this.entries++
  }

  endFile(): void {
    const { query, warn } = this.search
    const { requests, earlierEntries } = this.engine.dispatcher.needs
    const needsOrder = query.tail !== undefined || query.merge || earlierEntries
    if (this.runsBackwards && ((requests && this.hadOpening) || (needsOrder && this.back > 1)))
      warn(
        `a log runs newest first, so its requests cannot be joined and its end is not the latest (${entriesText(this.entries)} read). Export it oldest first, or reverse it with tac, or an array with jq reverse`,
        'newest first',
      )
    this.last = NaN
    this.entries = this.forward = this.back = 0
    this.hadOpening = false
  }

  private get runsBackwards(): boolean {
    return this.back > this.forward * BACK_PER_FORWARD
  }
}

import type { Entry } from '../../entry/entry'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import { anyOf, holding, type LineFilter } from '../skipping/line-filter'
import { hashOfId } from '../skipping/request-pairs'
import { requestIdsOf, TRACE } from './request-ids'

/** With more than these, a search for their lines would be no quicker than reading all. */
const MAX_IDS = 20_000
const MAX_TRACES = 16
/** So few ids are found faster by their text than by a look at each line's id. */
const MAX_ID_TEXTS = 4
const SHORTEST_ID_TEXT = 5
/** A trace id's last digits are the same in each of its forms. */
const TRACE_DIGITS = 16
/** JSON has such a text just as it is. */
const PLAIN = /^[ !#-[\]-~]*$/

/** The ids and the traces whose lines `--whole-request` must read. */
export class SoughtRequests {
  readonly ids = new Set<string>()
  private readonly traces = new Set<string>()
  private isPlain = true

  constructor(private readonly requests: RequestRecogniser) {}

  get size(): number {
    return this.ids.size + this.traces.size
  }

  /** Whether their lines can be searched for. */
  get canBeFound(): boolean {
    return this.isPlain && this.ids.size <= MAX_IDS && this.traces.size <= MAX_TRACES
  }

  /** Passes each line that may belong to one of them. */
  get filter(): LineFilter {
    const ids = [...this.ids]
    const traces = [...this.traces].map((key) => holding(key.slice(TRACE.length).slice(-TRACE_DIGITS)))
    const areTexts = ids.length <= MAX_ID_TEXTS && ids.every((id) => id.length >= SHORTEST_ID_TEXT)
    return anyOf([...traces, ...(areTexts ? ids.map(holding) : this.filtersByHash(ids))]) as LineFilter
  }

  addMatch(entry: Entry): void {
    const { id, trace } = requestIdsOf(entry, this.requests)
    this.addId(entry, id)
    if (trace !== undefined) this.addTrace(trace)
  }

  /** A request that opens in a sought trace is sought too, since its other entries may have only its id. */
  addIfInTrace(entry: Entry): void {
    if (this.traces.size === 0 || entry.request?.phase !== 'started') return
    const { id, trace } = requestIdsOf(entry, this.requests)
    if (trace !== undefined && this.traces.has(trace)) this.addId(entry, id)
  }

  addTrace(key: string): void {
    this.isPlain &&= PLAIN.test(key)
    this.traces.add(key)
  }

  private addId({ fields }: Entry, id: string): void {
    if (id === '') return
    const value = this.requests.identity.idIn(fields)
    this.isPlain &&= PLAIN.test(id) && (value?.isString === true || /^\d+$/.test(id))
    this.ids.add(id)
  }

  /** An id stands under its key, or in pino-http's `req`, or is one of Fastify's own under any key. */
  private filtersByHash(ids: readonly string[]): LineFilter[] {
    const hashes = ids.map((id) => hashOfId(Buffer.from(id), 0, id.length))
    const [key, stockStart] = this.requests.identity.idTexts
    return [
      { kind: 'id', text: `${key}":`, overlap: 0, hashes },
      { kind: 'id', text: '"id":', overlap: 0, hashes },
      { kind: 'id', text: `"${stockStart}`, overlap: stockStart.length + 1, hashes },
    ]
  }
}

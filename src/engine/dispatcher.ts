import type { Entry, Request } from '../entry/entry'
import { Progname } from '../entry/progname'
import { combineNeeds } from '../entry/stage'
import { load } from '../features'
import { asLogged } from '../formatters/formatter'
import { EntryBuilder } from '../input/entry-builder'
import type { BackendConfig } from '../options/config'
import type { StoredRequest } from '../requests/open-requests'
import { optionalFieldsIn } from '../requests/request-fields'
import type { RequestJoiner } from '../requests/request-joiner'
import { Backend } from './backend'
import type { EngineContext } from './engine-context'

/** What a backend takes along to another thread: its stages' states by name, and the requests that are open. */
export interface BackendState {
  readonly stages: ReadonlyMap<string, unknown>
  readonly requests: readonly StoredRequest[] | undefined
}

export class Dispatcher {
  /** The list is replaced rather than changed, since user code may add or remove a backend in the middle of an entry. */
  backends: readonly Backend[] = []
  /** The union of what the backends need. */
  needs = combineNeeds([])
  /** The joiner exists only while some backend needs requests. */
  joiner: RequestJoiner | undefined

  constructor(private readonly context: EngineContext) {}

  add(config: BackendConfig): void {
    this.setBackends([...this.backends, new Backend(config, this.context)])
  }

  configure(config: BackendConfig): void {
    this.find(config.label)?.configure(config)
    this.setBackends(this.backends)
  }

  remove(label: string): Backend | undefined {
    const removed = this.find(label)
    this.setBackends(this.backends.filter((backend) => backend !== removed))
    removed?.flush()
    return removed
  }

  takeState(label: string): BackendState {
    return { stages: this.find(label)?.takeState() ?? new Map(), requests: this.joiner?.open.store() }
  }

  restoreState(label: string, { stages, requests }: BackendState): void {
    this.find(label)?.restoreState(stages)
    if (requests) this.joiner?.open.restore(requests)
  }

  dispatch(entry: Entry): void {
    const { crashes } = this.context
    if (crashes.progname === undefined && entry.text === undefined) {
      crashes.progname = new Progname(undefined).valueIn(entry).text()
    }
    this.offer(entry, this.joiner?.requestOf(entry))
  }

  /** Records what each backend holds, once the destinations have been given all the other entries so far. */
  commitCounts(): void {
    // A backend that prints each record as it is logged has already written the opening records.
    const openRequests = this.joiner?.open.held ?? 0
    for (const { counts, held, output } of this.backends)
      counts.commit(held + (output.accepts === asLogged ? 0 : openRequests))
  }

  /** Writes the entries that are being kept back: open requests, and counts of repeats. */
  flush(): void {
    this.joiner?.open.giveUpAll()
    for (const backend of this.backends) backend.flush()
  }

  setBackends(backends: readonly Backend[]): void {
    this.backends = backends
    this.needs = combineNeeds(backends.map(({ needs }) => needs))
    if (!this.needs.requests) this.joiner?.open.giveUpAll()
    this.joiner = this.needs.requests ? (this.joiner ?? this.createJoiner()) : undefined
    if (this.joiner) this.joiner.optionalFields = optionalFieldsIn(this.needs.fields)
  }

  private find(label: string): Backend | undefined {
    return this.backends.find(({ config }) => config.label === label)
  }

  private createJoiner(): RequestJoiner {
    const { parser, clock, runInBackground } = this.context
    const builder = new EntryBuilder(parser)
    const { RequestJoiner } = load('requestJoiner')
    return new RequestJoiner(parser, clock, runInBackground, (stored) => {
      const entry = builder.restore(stored)
      this.offer(entry, entry.request)
    })
  }

  /** A backend that does not need requests never sees one, so its output does not depend on the other backends. */
  private offer(entry: Entry, request: Request | undefined): void {
    const { monitor } = this.context
    const { excluded } = this.context.reentry
    for (const backend of this.backends) {
      const needsRequests = backend.needs.requests
      if (backend === excluded || (!needsRequests && request?.phase === 'unfinished')) continue
      entry.request = needsRequests ? request : undefined
      monitor.backendId = backend.counts.id
      backend.take(entry)
    }
    monitor.backendId = 0
  }
}

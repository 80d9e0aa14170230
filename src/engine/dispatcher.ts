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
    const backend = this.find(config.id)
    const failure = backend?.config.failure
    if (failure === undefined) backend?.configure(config)
    // A backend whose code could not be loaded is made anew. One that has killed workers stays switched off.
    const repaired = typeof failure === 'object' ? new Backend(config, this.context) : undefined
    this.setBackends(this.backends.map((each) => (each === backend ? (repaired ?? each) : each)))
  }

  remove(id: number): void {
    const removed = this.find(id)
    this.setBackends(this.backends.filter((backend) => backend !== removed))
    removed?.flush()
  }

  takeState(id: number): BackendState {
    return { stages: this.find(id)?.takeState() ?? new Map(), requests: this.joiner?.open.store() }
  }

  restoreState(id: number, { stages, requests }: BackendState): void {
    this.find(id)?.restoreState(stages)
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
      counts.commit(Math.max(held + (output.accepts === asLogged ? 0 : openRequests), 0))
  }

  /** Writes the entries that are being kept back: open requests, groups, and counts of repeats. */
  flush(): void {
    this.joiner?.open.giveUpAll()
    for (const backend of this.backends) backend.flush()
  }

  setBackends(backends: readonly Backend[]): void {
    const needs = combineNeeds(backends.map((backend) => backend.needs))
    // The joiner is made before anything is changed, since its code may fail to load.
    const joiner = needs.requests ? (this.joiner ?? this.createJoiner()) : undefined
    this.backends = backends
    this.needs = needs
    if (joiner) joiner.optionalFields = optionalFieldsIn(needs.fields)
    else this.joiner?.open.giveUpAll()
    this.joiner = joiner
  }

  find(id: number): Backend | undefined {
    return this.backends.find((backend) => backend.id === id)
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
    const { excludedId } = this.context.reentry
    for (const backend of this.backends) {
      const needsRequests = backend.needs.requests
      if (backend.id === excludedId || (!needsRequests && request?.phase === 'unfinished')) continue
      entry.request = needsRequests ? request : undefined
      monitor.backendId = backend.id
      backend.take(entry)
    }
    monitor.backendId = 0
  }
}

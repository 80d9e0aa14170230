import type { Entry } from '../entry/entry'
import { Progname } from '../entry/progname'
import type { BackendConfig } from '../options/resolve'
import { namesAny } from '../requests/fields'
import type { RequestJoiner } from '../requests/joiner'
import { Backend, type BackendContext } from './backend'

/** Offers each entry to every backend. */
export class Dispatcher {
  readonly backends: Backend[] = []
  /** The backend that has the entry now. */
  working: Backend | undefined
  /** A backend to pass over. */
  excluded: Backend | undefined
  /** Requests are joined only once some backend can use their fields. */
  private joiner: RequestJoiner | undefined

  constructor(
    private readonly context: BackendContext,
    private readonly createJoiner: (onUnfinished: (entry: Entry) => void) => RequestJoiner,
  ) {}

  /** The backends that took the last entry. */
  get takers(): BackendConfig[] {
    return this.backends.filter(({ tookLast }) => tookLast).map(({ config }) => config)
  }

  add(config: BackendConfig): void {
    const backend = new Backend(config, this.context)
    this.context.crashes.conceal(config.concealment)
    this.backends.push(backend)
    const { names, joinsRequests } = backend
    if (names && !namesAny(names)) return
    this.joiner ??= this.createJoiner((entry) => this.offer(entry))
    this.joiner.derivesOpenings ||= !joinsRequests
    this.context.schema.requests.expect(names)
  }

  dispatch(entry: Entry): void {
    const { crashes } = this.context
    if (crashes.progname === undefined && entry.text === undefined) {
      crashes.progname = new Progname(undefined).valueIn(entry).text()
    }
    this.joiner?.examine(entry)
    this.offer(entry)
  }

  /** Lets out the entries that are being kept back. */
  release(): void {
    this.joiner?.giveUpAll()
  }

  private offer(entry: Entry): void {
    for (const backend of this.backends) {
      if (backend === this.excluded) continue
      this.working = backend
      backend.take(entry)
    }
    this.working = undefined
  }
}

import type { Entry } from '../entry/entry'
import { Progname } from '../entry/progname'
import type { BackendConfig } from '../options/resolve'
import { namesAny } from '../requests/fields'
import type { RequestJoiner } from '../requests/joiner'
import { Backend } from './backend'
import type { BackendContext } from './context'

/** Offers each entry to every backend. */
export class Dispatcher {
  /** Replaced rather than changed, since user code may add or remove one in the middle of an entry. */
  backends: readonly Backend[] = []
  /** The backend that has the entry now. */
  working: Backend | undefined
  /** A backend to pass over. */
  excluded: Backend | undefined
  /** Requests are joined only once some backend can use their fields. */
  joiner: RequestJoiner | undefined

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
    this.backends = [...this.backends, backend]
    this.joinFor(backend)
  }

  configure(config: BackendConfig): void {
    const backend = this.backends.find((each) => each.config.label === config.label)
    backend?.configure(config)
    if (backend) this.joinFor(backend)
  }

  /** Returns the backends that had this label. */
  remove(label: string): Backend[] {
    const removed = this.backends.filter(({ config }) => config.label === label)
    this.backends = this.backends.filter((backend) => !removed.includes(backend))
    for (const backend of removed) backend.sumUp()
    return removed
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
    for (const backend of this.backends) backend.sumUp()
  }

  private joinFor({ names, formatter }: Backend): void {
    if (names && !namesAny(names)) return
    this.joiner ??= this.createJoiner((entry) => this.offer(entry))
    this.joiner.derivesOpenings ||= !formatter.joinsRequests
    this.context.schema.requests.expect(names)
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

import { systemClock } from '../base/clock'
import { exitDeadline } from '../base/lifetime'
import { createWarn, type Warn } from '../base/warnings'
import { type EntryListener, LineInput } from '../input/input'
import { Schema } from '../input/schema'
import type { BackendConfig, SharedConfig } from '../options/resolve'
import { RequestJoiner } from '../requests/joiner'
import type { Additions } from './context'
import { Crashes, type CrashListener, listenerFor } from './crashes'
import { Dispatcher } from './dispatcher'
import { type Outlet, Outlets } from './outlets'
import { Reentry } from './reentry'
import { isFunction, loadCode } from './user-code'

/** What differs between the places where the engine runs. */
export interface Host {
  /** For the command, whose input is any program's output, from any time, rather than a live logger's. */
  readonly command?: Additions
  /** Whether this is a thread of our own or Pino's, where no destination may hold up the others, or the app. */
  readonly isWorker?: boolean
  readonly warn?: Warn
  /** Takes the reports in place of `onCrash`. */
  readonly onCrash?: CrashListener
  /** Hears first of each failed write, and returns true for one that needs no report. */
  readonly handlesLoss?: (error: unknown) => boolean
}

/** Joins the input, the backends and their destinations, and sees to their end. */
export class Engine {
  readonly schema: Schema
  readonly crashes: Crashes
  /** Takes entries from an input other than `write`'s, inside `run`. */
  readonly listener: EntryListener
  entriesDone = 0
  private readonly input: LineInput
  private readonly dispatcher: Dispatcher
  private readonly outlets: Outlets
  private readonly reentry: Reentry
  private closing: Promise<void> | undefined

  constructor(
    shared: SharedConfig,
    private readonly host: Host = {},
  ) {
    const onCrash = loadCode(shared.onCrash, 'option "onCrash"', 'a function', isFunction)
    const clock = shared.clock ?? systemClock
    const schema = new Schema(shared, clock, !host.command)
    const crashes = new Crashes(
      schema,
      clock,
      host.onCrash ?? (onCrash && listenerFor(onCrash, clock)),
      host.handlesLoss,
    )
    const outlets = new Outlets(schema, clock, crashes, !host.isWorker)
    this.schema = schema
    this.crashes = crashes
    this.outlets = outlets
    this.dispatcher = new Dispatcher(
      {
        schema,
        crashes,
        outlets,
        clock,
        warn: host.warn ?? createWarn(),
        command: host.command,
        inBackground: (work) => this.run(work),
      },
      (onUnfinished) => new RequestJoiner(schema, schema.requests, clock, onUnfinished, (work) => this.run(work)),
    )
    this.listener = this.listen()
    this.input = new LineInput(schema, this.listener)
    this.reentry = new Reentry(this.dispatcher, crashes, (chunk) => {
      this.input.write(chunk)
      outlets.commit()
    })
  }

  /** Whether a call to `write` now would come from inside another. */
  get isBusy(): boolean {
    return this.reentry.isBusy
  }

  /** Nothing while no backend has a use for requests. */
  get joiner(): RequestJoiner | undefined {
    return this.dispatcher.joiner
  }

  /** The entries that destinations have yet to take. */
  get waiting(): number {
    return this.outlets.waiting
  }

  /** The backend takes the entries from the next one on. */
  add(config: BackendConfig): void {
    this.dispatcher.add(config)
  }

  /** Changes the backend with this config's label, from the next entry on. */
  configure(config: BackendConfig): void {
    this.runNow(() => this.dispatcher.configure(config))
  }

  /** Resolves when what the backend was given is out. */
  async remove(label: string): Promise<void> {
    let outlets: Outlet[] = []
    this.runNow(() => {
      outlets = this.dispatcher.remove(label).flatMap(({ outlet }) => outlet ?? [])
    })
    if (this.isBusy) await undefined
    await this.outlets.leave(
      outlets,
      this.dispatcher.backends.map(({ outlet }) => outlet),
    )
  }

  /** Adds all the backends or, if one cannot be made, closes what was opened and throws. */
  addAll(configs: readonly BackendConfig[]): void {
    try {
      for (const config of configs) this.add(config)
    } catch (error) {
      this.close()
      throw error
    }
  }

  /** Formats the whole lines in a chunk. They are out after the next `commit`. */
  write(chunk: string | Uint8Array): void {
    if (this.isBusy) this.reentry.defer(chunk)
    else this.reentry.guard(() => this.input.write(chunk))
  }

  /** Ends a last line that has no newline. */
  private endInput(): void {
    if (!this.isBusy) this.reentry.guard(() => this.input.end())
  }

  /** Does work that makes entries, as for a timer, and writes them out. */
  run(work: () => void): void {
    this.reentry.guard(work)
    this.commit()
  }

  /** Lets out the entries that are being kept back: open requests, and counts of repeats. */
  release(): void {
    this.run(() => this.dispatcher.release())
  }

  /** Hands what was formatted to the sinks. */
  commit(): void {
    while (!this.isBusy && this.outlets.hasEntries) this.reentry.guard(() => this.outlets.commit())
  }

  async flush(): Promise<void> {
    this.commit()
    await this.outlets.flush()
  }

  /** Leaves nothing in memory, without the event loop, since the process may end next. Writing may go on afterwards. */
  settle(deadline = exitDeadline()): void {
    // `process.exit()` in a formatter gets here from the middle of an entry, to which nothing will return.
    if (this.isBusy) this.outlets.dropUnfinishedEntries()
    else this.endInput()
    this.release()
    this.outlets.settle(deadline)
    this.run(() => this.crashes.sumUp())
  }

  /** Without a deadline, it waits for as long as each destination goes on taking entries. */
  close(deadline?: number): Promise<void> {
    this.closing ??= (async () => {
      // User code may close its own logger, from the middle of an entry.
      if (this.isBusy) await undefined
      this.endInput()
      this.release()
      await this.outlets.finish(deadline)
      // What `onCrash` logs of this still reaches the other backends.
      this.run(() => this.crashes.sumUp())
      this.dispatcher.backends = []
      await this.outlets.close(deadline)
    })()
    return this.closing
  }

  /** For what user code may ask for in the middle of an entry. */
  private runNow(work: () => void): void {
    if (this.isBusy) work()
    else this.run(work)
  }

  private listen(): EntryListener {
    const { dispatcher, outlets, crashes, host } = this
    return {
      onEntry: (entry) => {
        dispatcher.dispatch(entry)
        this.entriesDone++
        if (entry.text !== undefined) host.command?.onText?.(entry.text, dispatcher.takers)
      },
      onLull: () => outlets.commitFull(),
      onFault(error, lost) {
        crashes.report(
          { label: 'input', progname: dispatcher.backends[0]?.config.progname },
          'input',
          error,
          undefined,
          lost,
        )
      },
    }
  }
}

import { isDeepStrictEqual } from 'node:util'
import { Progname } from '../entry/progname'
import { combineNeeds, connectStages, type EntryHandler, type Needs, type Stage } from '../entry/stage'
import type { BackendConfig } from '../options/config'
import type { CrashReport } from '../options/report-types'
import type { BackendContext, EngineContext, Output } from './engine-context'
import type { Counts } from './ledger'
import { type LoadedConfig, withLoadedCode } from './user-code'

/** A pipeline of stages, and the output that it ends in. A failure in either is reported, and goes no further. */
export class Backend {
  /** The union of what its stages and its output need. */
  needs!: Required<Needs>
  /** Sends an entry through the pipeline. It never throws. */
  take!: EntryHandler
  readonly id: number
  readonly output: Output
  readonly counts: Counts
  private context: BackendContext
  private stages = new Map<string, Stage>()

  constructor(config: BackendConfig, engine: EngineContext) {
    const loaded = withLoadedCode(config)
    this.id = config.id
    this.counts = engine.ledger.open(config)
    this.context = {
      ...engine,
      config: loaded,
      progname: new Progname(config.progname),
      counts: this.counts,
      offer: (entry) => this.take(entry),
    }
    this.output = engine.createOutput(this.context)
    this.buildPipeline(() => false)
  }

  get config(): LoadedConfig {
    return this.context.config
  }

  /** How many entries its stages are keeping back. */
  get held(): number {
    let held = 0
    for (const stage of this.stages.values()) held += stage.held ?? 0
    return held
  }

  /** Changes which entries the backend takes. A stage whose option is the same keeps what it holds and counts. */
  configure(changed: BackendConfig): void {
    const old = this.config
    const config = withLoadedCode(changed)
    const isSame = (option: string) => isDeepStrictEqual(Reflect.get(old, option), Reflect.get(config, option))
    for (const [option, stage] of this.stages) if (!isSame(option)) stage.flush?.()
    this.context = { ...this.context, config }
    this.buildPipeline(isSame)
  }

  /** Writes what the stages have only counted or delayed so far. */
  flush(): void {
    for (const stage of this.stages.values()) stage.flush?.()
  }

  /** Writes the entries that wait only to be printed with their request. */
  writeWaiting(): void {
    for (const stage of this.stages.values()) stage.writeWaiting?.()
  }

  releaseAfterCrash(): void {
    for (const stage of this.stages.values()) stage.releaseAfterCrash?.()
  }

  takeState(): Map<string, unknown> {
    return new Map([...this.stages].map(([name, stage]) => [name, stage.takeState?.()]))
  }

  restoreState(states: ReadonlyMap<string, unknown>): void {
    for (const [name, state] of states) this.stages.get(name)?.restoreState?.(state)
  }

  private buildPipeline(isKept: (name: string) => boolean): void {
    const { context, output } = this
    const rows = Object.entries(context.stages).flatMap(([name, create]) => {
      const stage = isKept(name) ? this.stages.get(name) : create(context, output)
      return stage ? [[name, stage] as const] : []
    })
    const stages = rows.map(([, stage]) => stage)
    this.stages = new Map(rows)
    this.needs = combineNeeds([output, ...stages].map(({ needs }) => needs))
    // The output has a guard of its own, because a held entry is written while another one is passing.
    const write = this.guard(output.crashStage ?? 'formatter', output.write)
    this.take = this.guard('condition', connectStages(stages, write))
  }

  /** Blames `stage` for what `handler` throws, and for what it logs to our own logger. */
  private guard(stage: CrashReport['stage'], handler: EntryHandler): EntryHandler {
    const { reentry, crashes, monitor } = this.context
    const caller = { backend: this.config, stage }
    return (entry) => {
      const outer = reentry.caller
      reentry.caller = caller
      monitor.step()
      try {
        handler(entry)
      } catch (error) {
        this.output.destination?.batch.dropUnfinishedEntry()
        crashes.report(this.config, stage, error, 1, entry)
      }
      reentry.caller = outer
    }
  }
}

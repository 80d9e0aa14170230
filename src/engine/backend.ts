import { ByteBuffer } from '../base/bytes'
import type { Entry } from '../entry/entry'
import { standardLevelOf } from '../entry/levels'
import { Progname } from '../entry/progname'
import { Snapshotter } from '../entry/snapshot'
import { createFormatter } from '../formatters/create'
import { isCustomFormatter, refusePromise } from '../formatters/custom'
import { DEFAULT_IGNORE, type Formatter } from '../formatters/formatter'
import { rawFormatter } from '../formatters/raw'
import type { Schema } from '../input/schema'
import type { BackendConfig } from '../options/resolve'
import type { CrashReport } from '../options/types'
import { namesRequest } from '../requests/request'
import { compileCondition, type Test } from '../routing/condition'
import { Filter } from '../secrets/filter'
import { type Handover, handoverTo } from '../sinks/outside-logger'
import { columnsOf, wantsColour } from '../sinks/terminal'
import type { Crashes } from './crashes'
import type { Outlet, Outlets } from './outlets'
import { isFunction, loadCode } from './user-code'

export interface BackendContext {
  readonly schema: Schema
  readonly crashes: Crashes
  readonly outlets: Outlets
  readonly readsForeignInput: boolean
}

/** A condition, a filter, a formatter and a destination. Whatever goes wrong in them stays here. */
export class Backend {
  /** Whether it can ask for a request's derived fields. */
  readonly needsRequests: boolean
  /** Nothing for a backend that hands entries to an outside logger. */
  readonly outlet: Outlet | undefined
  /** The part that is at work, for a report. */
  stage: CrashReport['stage'] = 'condition'
  private readonly minimum: number
  private readonly condition: Test | undefined
  private readonly routesOnRequests: boolean
  private readonly filter: Filter | undefined
  private readonly formatter: Formatter
  private readonly handover: Handover | undefined
  private readonly snapshots: Snapshotter
  private readonly crashes: Crashes

  constructor(
    readonly config: BackendConfig,
    { schema, crashes, outlets, readsForeignInput }: BackendContext,
  ) {
    const { label, filters = [], ignore = DEFAULT_IGNORE, colorize = 'auto', columns } = config
    const logIf = loadCode(config.logIf, `option "logIf" of ${label}`, 'a function', isFunction)
    const choice = loadCode(
      config.formatter ?? 'string',
      `option "formatter" of ${label}`,
      'a formatter',
      isCustomFormatter,
    )
    const progname = new Progname(config.progname)
    const compiled = typeof logIf === 'string' ? compileCondition(logIf, schema.levels, progname) : undefined

    this.crashes = crashes
    this.snapshots = new Snapshotter(progname, ignore)
    this.minimum = config.level ?? Number.NEGATIVE_INFINITY
    this.condition =
      typeof logIf === 'function'
        ? (entry) => Boolean(refusePromise(logIf(this.snapshots.take(entry)), 'the condition'))
        : compiled?.holds
    this.routesOnRequests = namesRequest(compiled?.names ?? [])
    this.filter = filters.length > 0 ? new Filter(filters, schema) : undefined
    this.handover = config.logger && handoverTo(config.logger)
    this.outlet = config.logger ? undefined : outlets.open(config)

    const fd = this.outlet?.sink.fd
    const settings = {
      ...config,
      progname,
      ignore,
      colour: colorize === 'auto' ? wantsColour(fd) : colorize,
      columns: columns === undefined ? columnsOf(fd) : () => columns,
      trustsForeignColours: readsForeignInput,
    }
    this.formatter = config.target === undefined ? createFormatter(choice, settings, schema) : rawFormatter
    const runsCode = typeof logIf === 'function' || typeof choice !== 'string'
    this.needsRequests = runsCode || this.routesOnRequests || namesRequest(this.formatter.names)
  }

  take(entry: Entry): void {
    if (entry.severity.value < this.minimum || (entry.opensRequest && this.formatter.joinsRequests)) return
    try {
      this.stage = 'condition'
      if (this.condition === undefined || this.condition(entry)) this.deliver(entry)
    } catch (error) {
      this.outlet?.batch.dropUnfinishedEntry()
      this.crashes.report(this.config, this.stage, error, entry)
    }
  }

  /** Takes a request that never finished, unless it has already printed that request's first record. */
  takeUnfinished(entry: Entry): void {
    if (this.formatter.joinsRequests || (this.routesOnRequests && !this.heldWithoutRequest(entry))) this.take(entry)
  }

  private heldWithoutRequest(entry: Entry): boolean {
    const { request } = entry
    entry.request = undefined
    const held = this.condition?.(entry)
    entry.request = request
    return held === true
  }

  private deliver(original: Entry): void {
    this.stage = 'formatter'
    const entry = this.filter ? this.filter.apply(original) : original
    if (this.outlet) {
      this.formatter.write(entry, this.outlet.batch.buffer)
      this.outlet.batch.endEntry()
    } else {
      this.handOver(entry)
    }
  }

  private handOver(entry: Entry): void {
    const text = () => {
      const out = new ByteBuffer()
      this.formatter.write(entry, out)
      return out.text().replace(/\n$/, '')
    }
    this.stage = 'destination'
    const result = this.handover?.(standardLevelOf(entry.severity), () => this.snapshots.take(entry), text)
    if (result instanceof Promise) result.catch((error) => this.crashes.report(this.config, 'destination', error))
  }
}

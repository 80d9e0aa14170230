import { ByteBuffer } from '../base/bytes'
import type { Clock } from '../base/clock'
import { invalidOption } from '../base/errors'
import { warn } from '../base/warnings'
import type { Entry } from '../entry/entry'
import { Progname } from '../entry/progname'
import { Snapshotter } from '../entry/snapshot'
import { only, type Stage, type Take } from '../entry/stage'
import { createFormatter } from '../formatters/create'
import { isCustomFormatter, refusePromise } from '../formatters/custom'
import { DEFAULT_IGNORE, type Formatter } from '../formatters/formatter'
import { rawFormatter } from '../formatters/raw'
import { withoutExceptions } from '../input/exceptions'
import type { Schema } from '../input/schema'
import type { BackendConfig } from '../options/resolve'
import type { CrashReport } from '../options/types'
import { asLogged, onceARequest } from '../requests/stages'
import { type Condition, compileCondition } from '../routing/condition'
import { atLevel } from '../routing/level'
import { filtering } from '../secrets/filter'
import { handoverTo, type OutsideLogger } from '../sinks/outside-logger'
import { columnsOf, isTerminal, wantsColour } from '../sinks/terminal'
import { zoneNamed } from '../time/zone'
import type { Crashes } from './crashes'
import type { Outlet, Outlets } from './outlets'
import { isFunction, loadCode } from './user-code'

export interface BackendContext {
  readonly schema: Schema
  readonly crashes: Crashes
  readonly outlets: Outlets
  readonly clock: Clock
  readonly isCommand: boolean
}

/** A row of stages that ends in a formatter and a destination. Whatever goes wrong in them stays here. */
export class Backend {
  /** The keys and paths that it asks entries for. Nothing where it runs code, which may ask for any. */
  readonly names: readonly string[] | undefined
  readonly joinsRequests: boolean
  /** The part that is at work, for a report. */
  part: CrashReport['stage'] = 'condition'
  /** Whether the last entry passed every stage. */
  tookLast = false
  private readonly row: Take
  private readonly outlet: Outlet | undefined
  private readonly progname: Progname
  private readonly snapshots: Snapshotter

  constructor(
    readonly config: BackendConfig,
    private readonly context: BackendContext,
  ) {
    const { label, level, concealment, ignore = DEFAULT_IGNORE, logger } = config
    const logIf = loadCode(config.logIf, `option "logIf" of ${label}`, 'a function', isFunction)
    const choice = loadCode(config.formatter, `option "formatter" of ${label}`, 'a formatter', isCustomFormatter)
    this.progname = new Progname(config.progname)
    this.snapshots = new Snapshotter(this.progname, ignore)
    const condition = logIf === undefined ? undefined : this.conditionOf(logIf)
    this.outlet = logger ? undefined : context.outlets.open(config)
    const formatter = config.target === undefined ? this.formatterOf(choice ?? 'string') : rawFormatter
    this.joinsRequests = formatter.joinsRequests
    const runsCode = typeof logIf === 'function' || typeof (choice ?? '') !== 'string'
    this.names = runsCode ? undefined : [...(condition?.names ?? []), ...formatter.names]

    const stages: (Stage | false | undefined)[] = [
      level !== undefined &&
        atLevel(context.schema.levels.threshold(level), context.isCommand && !!formatter.passesText),
      formatter.joinsRequests ? onceARequest : asLogged,
      condition && only(condition.holds),
      config.exceptions === false && withoutExceptions(context.schema),
      concealment && filtering(concealment, context.schema),
    ]
    const last = logger ? this.handingTo(logger, formatter) : this.writingTo(this.outlet as Outlet, formatter)
    this.row = stages.reduceRight<Take>((next, stage) => (stage ? stage(next) : next), last)
  }

  take(entry: Entry): void {
    try {
      this.part = 'condition'
      this.tookLast = false
      this.row(entry)
    } catch (error) {
      this.outlet?.batch.dropUnfinishedEntry()
      this.context.crashes.report(this.config, this.part, error, entry)
    }
  }

  private conditionOf(logIf: string | ((entry: ReturnType<Snapshotter['take']>) => unknown)): Condition {
    const { config, context, progname } = this
    const onDoubt = (problem: string) => {
      const message = `option "logIf" of ${config.label}: ${problem}`
      if (context.isCommand) throw invalidOption(message)
      warn(message)
    }
    const settings = { levels: context.schema.levels, progname, zone: zoneNamed(config.timeZone), onDoubt }
    if (typeof logIf === 'string') return compileCondition(logIf, settings)
    return { names: [], holds: (entry) => Boolean(refusePromise(logIf(this.snapshots.take(entry)), 'the condition')) }
  }

  private formatterOf(choice: Parameters<typeof createFormatter>[0]): Formatter {
    const { ignore = DEFAULT_IGNORE, colorize = 'auto', columns } = this.config
    const fd = this.outlet?.sink.fd
    const settings = {
      ...this.config,
      progname: this.progname,
      ignore,
      isIgnoreGiven: this.config.ignore !== undefined,
      colour: colorize === 'auto' ? wantsColour(fd) : colorize,
      columns: columns === undefined ? columnsOf(fd) : () => columns,
      isTerminal: isTerminal(fd),
      trustsForeignColours: this.context.isCommand,
      clock: this.context.clock,
      requests: this.context.schema.requests,
    }
    return createFormatter(choice, settings, this.context.schema)
  }

  private writingTo({ batch }: Outlet, formatter: Formatter): Take {
    return (entry) => {
      this.part = 'formatter'
      formatter.write(entry, batch.buffer)
      batch.endEntry()
      this.tookLast = true
    }
  }

  private handingTo(logger: OutsideLogger, formatter: Formatter): Take {
    const handOver = handoverTo(logger)
    return (entry) => {
      const text = () => {
        const out = new ByteBuffer()
        formatter.write(entry, out)
        return out.text().replace(/\n$/, '')
      }
      this.part = 'destination'
      this.tookLast = true
      const result = handOver(entry.severity.standard, () => this.snapshots.decode(entry), text)
      if (result instanceof Promise)
        result.catch((error) => this.context.crashes.report(this.config, 'destination', error))
    }
  }
}

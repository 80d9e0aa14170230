import { ByteBuffer } from '../base/bytes'
import type { Entry } from '../entry/entry'
import { Progname } from '../entry/progname'
import { Snapshotter } from '../entry/snapshot'
import type { Stage, Take } from '../entry/stage'
import { createFormatter } from '../formatters/create'
import { isCustomFormatter } from '../formatters/custom'
import { DEFAULT_IGNORE, type Formatter } from '../formatters/formatter'
import { rawFormatter } from '../formatters/raw'
import { withoutExceptions } from '../input/exceptions'
import type { BackendConfig } from '../options/resolve'
import type { CrashReport } from '../options/types'
import { filtering } from '../secrets/filter'
import { handoverTo, type OutsideLogger } from '../sinks/outside-logger'
import { columnsOf, isTerminal, wantsColour } from '../sinks/terminal'
import type { BackendContext } from './context'
import type { Outlet } from './outlets'
import { Selection } from './selection'
import { loadCode } from './user-code'

/** A row of stages that ends in a formatter and a destination. Whatever goes wrong in them stays here. */
export class Backend {
  /** The part that is at work, for a report. */
  part: CrashReport['stage'] = 'condition'
  /** Whether the last entry passed every stage. */
  tookLast = false
  readonly formatter: Formatter
  /** Nothing for a backend that hands entries to an outside logger. */
  readonly outlet: Outlet | undefined
  private readonly progname: Progname
  private readonly snapshots: Snapshotter
  private readonly runsCode: boolean
  /** The end of the row, which `configure` leaves as it is. */
  private readonly deliver: Take
  private selection: Selection
  private row: Take

  constructor(
    public config: BackendConfig,
    private readonly context: BackendContext,
  ) {
    const { label, concealment, ignore = DEFAULT_IGNORE, logger } = config
    const choice = loadCode(
      config.formatter ?? 'string',
      `option "formatter" of ${label}`,
      'a formatter',
      isCustomFormatter,
    )
    this.progname = new Progname(config.progname)
    this.snapshots = new Snapshotter(this.progname, ignore)
    this.selection = new Selection(config, context, this.progname, this.snapshots)
    this.outlet = logger ? undefined : context.outlets.open(config)
    this.formatter = config.target === undefined ? this.formatterOf(choice) : rawFormatter
    this.runsCode = typeof choice !== 'string'
    this.deliver = rowOf(
      [
        config.exceptions === false ? withoutExceptions(context.schema) : undefined,
        concealment && filtering(concealment, context.schema),
      ],
      logger ? this.handingTo(logger) : this.writingTo(this.outlet as Outlet),
    )
    this.row = rowOf(this.selection.stagesFor(this.formatter), this.deliver)
  }

  /** The keys and paths that it asks entries for. Nothing where it runs code, which may ask for any. */
  get names(): readonly string[] | undefined {
    const { names } = this.selection
    return names && !this.runsCode ? [...names, ...this.formatter.names] : undefined
  }

  take(entry: Entry): void {
    try {
      this.part = 'condition'
      this.tookLast = false
      this.row(entry)
    } catch (error) {
      this.fail(error, entry)
    }
  }

  /** Changes which entries it takes. */
  configure(config: BackendConfig): void {
    const selection = new Selection(config, this.context, this.progname, this.snapshots, this.selection)
    if (selection.throttle !== this.selection.throttle) this.sumUp()
    this.config = config
    this.selection = selection
    this.row = rowOf(selection.stagesFor(this.formatter), this.deliver)
  }

  /** Writes what it has only counted so far. */
  sumUp(): void {
    this.selection.throttle?.sumUp()
  }

  private fail(error: unknown, entry: Entry): void {
    this.outlet?.batch.dropUnfinishedEntry()
    this.context.crashes.report(this.config, this.part, error, entry)
  }

  private formatterOf(choice: Parameters<typeof createFormatter>[0]): Formatter {
    const { ignore = DEFAULT_IGNORE, colorize = 'auto', columns } = this.config
    const { schema, clock, command } = this.context
    const fd = this.outlet?.sink.fd
    const width = columns === undefined ? columnsOf(fd) : () => columns
    const settings = {
      ...this.config,
      progname: this.progname,
      ignore,
      isIgnoreGiven: this.config.ignore !== undefined,
      colour: colorize === 'auto' ? wantsColour(fd) : colorize,
      columns: () => width() - (command?.margin ?? 0),
      isTerminal: isTerminal(fd),
      trustsForeignColours: command !== undefined,
      clock,
      requests: schema.requests,
    }
    const formatter = createFormatter(choice, settings, schema)
    return command?.wrapFormatter?.(formatter, settings) ?? formatter
  }

  /** An entry that was kept back is written while another passes, so each end of the row catches its own failures. */
  private writingTo({ batch }: Outlet): Take {
    const { formatter } = this
    return (entry) => {
      try {
        this.part = 'formatter'
        formatter.write(entry, batch.buffer)
        batch.endEntry()
        this.tookLast = true
      } catch (error) {
        this.fail(error, entry)
      }
    }
  }

  private handingTo(logger: OutsideLogger): Take {
    const handOver = handoverTo(logger)
    return (entry) => {
      const text = () => {
        const out = new ByteBuffer()
        this.formatter.write(entry, out)
        return out.text().replace(/\n$/, '')
      }
      try {
        this.part = 'destination'
        this.tookLast = true
        const result = handOver(entry.severity.standard, () => this.snapshots.decode(entry), text)
        if (result instanceof Promise)
          result.catch((error) => this.context.crashes.report(this.config, 'destination', error))
      } catch (error) {
        this.fail(error, entry)
      }
    }
  }
}

function rowOf(stages: readonly (Stage | undefined)[], last: Take): Take {
  return stages.reduceRight<Take>((next, stage) => (stage ? stage(next) : next), last)
}

import { isDeepStrictEqual } from 'node:util'
import { invalidOption } from '../base/errors'
import type { Progname } from '../entry/progname'
import type { Snapshotter } from '../entry/snapshot'
import { only, type Stage } from '../entry/stage'
import { refusePromise } from '../formatters/custom'
import type { Formatter } from '../formatters/formatter'
import type { BackendConfig } from '../options/resolve'
import { asLogged, onceARequest } from '../requests/stages'
import { compileCondition } from '../routing/condition'
import { Hold } from '../routing/hold'
import { atLevel } from '../routing/level'
import { sampling } from '../routing/sample'
import { Throttle } from '../routing/throttle'
import { zoneNamed } from '../time/zone'
import type { BackendContext } from './context'
import { isFunction, loadCode } from './user-code'

/** The stages that decide which entries a backend gets. */
export class Selection {
  /** The keys and paths that they ask entries for. Nothing where they run code, which may ask for any. */
  names: string[] | undefined = []
  readonly throttle: Throttle | undefined
  private readonly hold: Hold | undefined
  private readonly condition: Stage | undefined
  private readonly sample: Stage | undefined

  /** What `earlier` holds and counts is kept, where its options are the same. */
  constructor(
    private readonly config: BackendConfig,
    private readonly context: BackendContext,
    private readonly progname: Progname,
    snapshots: Snapshotter,
    earlier?: Selection,
  ) {
    const { hold, sample, throttle, label } = config
    const { schema, inBackground } = context
    const logIf = loadCode(config.logIf, `option "logIf" of ${label}`, 'a function', isFunction)
    if (typeof logIf === 'string') this.condition = only(this.compile('logIf', logIf))
    if (typeof logIf === 'function')
      this.condition = only((entry) => Boolean(refusePromise(logIf(snapshots.take(entry)), 'the condition')))
    if (sample)
      this.sample = sampling(sample, sample.keep === false ? undefined : this.compile('sample', sample.keep), schema)
    if (hold) {
      const until = this.compile('hold', hold.until)
      this.hold = isDeepStrictEqual(earlier?.hold?.settings, hold)
        ? earlier?.hold
        : new Hold(hold, until, schema, context.warn)
      // A group ends with its request.
      this.names?.push('verb')
    }
    if (throttle)
      this.throttle = isDeepStrictEqual(earlier?.throttle?.settings, throttle)
        ? earlier?.throttle
        : new Throttle(throttle, schema, inBackground)
    this.names?.push(...[hold, sample, throttle].flatMap((settings) => (settings ? (settings.by ?? []) : [])))
    if (typeof logIf === 'function') this.names = undefined
  }

  stagesFor({ joinsRequests, passesText = false }: Formatter): (Stage | undefined)[] {
    const { level } = this.config
    const { schema, command } = this.context
    return [
      this.hold?.watching,
      level === undefined
        ? undefined
        : atLevel(schema.levels.threshold(level), command !== undefined && passesText, this.context.warn),
      joinsRequests ? onceARequest : asLogged,
      this.condition,
      command?.selecting,
      this.sample,
      this.hold?.keeping,
      this.throttle?.stage,
      command?.limiting?.(),
    ]
  }

  private compile(option: string, source: string) {
    const { config, context, progname } = this
    const onDoubt = (problem: string) => {
      const message = `option "${option}" of ${config.label}: ${problem}`
      if (context.command) throw invalidOption(message)
      context.warn(message)
    }
    const hides = option === 'logIf'
    const { holds, names } = compileCondition(source, {
      levels: context.schema.levels,
      progname,
      zone: zoneNamed(config.timeZone),
      onDoubt,
      hides,
      warn: context.warn,
    })
    this.names?.push(...names)
    return holds
  }
}

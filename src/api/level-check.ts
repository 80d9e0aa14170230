/** Warns of a backend's options that the logger's own level makes useless, since Pino applies that level first. */

import { quoted } from '../base/errors'
import { hasRules, LevelRules } from '../entry/level-rules'
import type { BackendConfig, Config } from '../options/config'
import { holdWarnings } from '../options/option-warnings'
import { rootOf } from './pino-symbols'

/** `setLevels` lists under this key the levels that its rules give to a logger's children. */
export const RULE_LEVELS = Symbol.for('pino-dry.ruleLevels')

export interface HasLevel {
  readonly level: string
  readonly [RULE_LEVELS]?: readonly string[]
}

export class LevelCheck {
  /** Whether some option has yet to be checked against the logger's level. */
  isDue = false
  /** The ids of the backends whose level `configure` has set since the last check. */
  private readonly changed = new Set<number>()
  /** The first logger that wrote here, and its root. In Fastify, those are `app.log` and the instance that it was given. */
  private loggers: WeakRef<HasLevel>[] | undefined

  constructor(private readonly config: Pick<Config, 'levels' | 'warn'>) {}

  noteChangedLevel({ id }: BackendConfig): void {
    this.changed.add(id)
    this.isDue = true
  }

  meet(logger: HasLevel): void {
    this.loggers ??= [logger, rootOf(logger)].map((each) => new WeakRef(each))
  }

  /** The check stays due while no logger is known. */
  run(backends: readonly BackendConfig[], writer: HasLevel | undefined): void {
    const { levels, warn } = this.config
    const loggers = (this.loggers ?? []).flatMap((each) => each.deref() ?? []).concat(writer ?? [])
    if (loggers.length === 0) return
    const changed = backends.filter(({ id }) => this.changed.has(id))
    const known = loggers.flatMap((logger) => [logger.level, ...(logger[RULE_LEVELS] ?? [])])
    this.isDue = false
    this.changed.clear()
    if (known.some((name) => name !== 'silent' && levels.valueNamed(String(name)) === undefined)) return
    const lowest = this.lowestOf(known)
    for (const backend of backends) for (const message of holdWarnings(backend, levels, lowest)) warn(message)
    for (const { level, label } of changed) {
      if (level === undefined) continue
      const wanted = hasRules(level) ? this.lowestOf(new LevelRules(level, levels).levels) : level
      if (levels.threshold(wanted).rank < levels.threshold(lowest).rank)
        warn(
          `${label} now has the level ${quoted(String(wanted))}, but the logger's own level ${quoted(lowest)} applies first. Lower that too, with logger.level or setLevels`,
        )
    }
  }

  private lowestOf(names: readonly string[]): string {
    const rankOf = (name: string) => this.config.levels.threshold(name).rank
    return names.reduce((lowest, name) => (rankOf(name) < rankOf(lowest) ? name : lowest), 'silent')
  }
}

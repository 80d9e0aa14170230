import type { BackendConfig, Config } from './resolve'
import { doubtHold } from './volume'

/** Pino tells a destination that has this key which logger is writing, as `lastLogger`. */
const WANTS_METADATA = Symbol.for('pino.metadata')

/** Finds out, from the next entry, whether the logger's level leaves `hold` anything to hold. */
export class LevelCheck {
  private holders: BackendConfig[] = []

  constructor(
    private readonly destination: object,
    private readonly config: Config,
  ) {}

  arm(backends: readonly BackendConfig[]): this {
    this.holders = backends.filter(({ hold }) => hold)
    Reflect.set(this.destination, WANTS_METADATA, this.holders.length > 0)
    return this
  }

  runIfArmed(): void {
    if (this.holders.length > 0) this.run(Reflect.get(this.destination, 'lastLogger')?.level)
  }

  run(level: string | undefined): void {
    const isKnown = level === 'silent' || this.config.levels.valueNamed(level ?? '') !== undefined
    for (const backend of isKnown ? this.holders : []) doubtHold(backend, level, this.config)
    this.arm([])
  }
}

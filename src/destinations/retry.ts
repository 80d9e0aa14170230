import { now } from '../base/clock'

/** Opens a destination when it is needed, and again after a failure. Files, FIFOs and transports all retry this way. */
export class Retry<Connection> {
  /** This is undefined before the first use, and after a failure. */
  current: Connection | undefined
  private failure: { error: unknown; at: number } | undefined

  constructor(
    private readonly open: () => Connection,
    /** How long to wait after a failure. */
    private readonly pauseMs = 0,
  ) {}

  get isPaused(): boolean {
    return this.failure !== undefined && now() - this.failure.at < this.pauseMs
  }

  /** Returns the open connection, or opens one. During the pause it throws the last failure again. */
  connect(): Connection {
    if (this.current !== undefined) return this.current
    if (this.isPaused) throw this.failure?.error
    try {
      this.current = this.open()
      return this.current
    } catch (error) {
      throw this.fail(error)
    }
  }

  /** Forgets the connection and starts the pause. It returns the error, for the caller to throw. */
  fail(error: unknown): unknown {
    this.current = undefined
    this.failure = { error, at: now() }
    return error
  }
}

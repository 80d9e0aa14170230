import type { BackendConfig } from '../options/config'
import type { Command, Step } from './runner'

/** A command, and the place of its mark in the ring. */
interface Sent {
  readonly command: Command
  readonly position: number
  readonly size: number
}

/** Remembers the commands that a worker was sent, so that another engine can go on from where the worker stopped. */
export class CommandLog {
  /** The backends by their id, as they are after the commands that the worker has run. */
  readonly backends = new Map<number, BackendConfig>()
  /** The backends that it has removed, but whose destinations may still hold their entries. */
  readonly draining = new Map<number, BackendConfig>()
  private readonly pending: Sent[] = []
  private readonly finishedEarly = new Set<number>()
  private settled = 0

  get pendingCount(): number {
    return this.pending.length
  }

  add(command: Command, position: number, size: number): void {
    this.pending.push({ command, position, size })
  }

  /** `done` is how many commands the worker has run in all. */
  settle(done: number): void {
    for (const { command } of this.pending.splice(0, done - this.settled)) this.apply(command)
    this.settled = done
  }

  /** Notes that a removed backend has no more entries on their way. This may come before `settle` sees the removal. */
  finishRemoval(id: number): void {
    if (!this.draining.delete(id)) this.finishedEarly.add(id)
  }

  /** Cuts the ring's unread bytes, which start at `position`, into lines and commands. Call `settle` first. */
  stepsIn(bytes: Buffer, position: number): Step[] {
    const steps: Step[] = []
    let at = 0
    for (const sent of this.pending) {
      const start = (sent.position - position) | 0
      if (start > at) steps.push(bytes.subarray(at, start))
      steps.push(sent.command)
      at = Math.max(start + sent.size, at)
    }
    return [...steps, bytes.subarray(at)]
  }

  private apply({ method, args }: Command): void {
    const config = args[0] as BackendConfig
    if (method === 'add' || method === 'configure') this.backends.set(config.id, config)
    if (method !== 'remove') return
    this.backends.delete(config.id)
    if (!this.finishedEarly.delete(config.id)) this.draining.set(config.id, config)
  }
}

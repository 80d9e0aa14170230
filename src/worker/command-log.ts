import type { BackendConfig } from '../options/config'
import type { Command } from './runner'

/** A command, and its place in the ring. */
interface Sent {
  readonly command: Command
  readonly number: number
  readonly position: number
  readonly size: number
}

/** A command, or the lines between two commands. */
export type Step = Command | Buffer

/** Remembers the commands that a worker was sent, so that another engine can go on from where the worker stopped. */
export class CommandLog {
  /** The backends as they are after the commands that have finished. */
  readonly backends = new Map<string, BackendConfig>()
  private readonly pending: Sent[] = []
  private count = 0

  add(command: Command, position: number, size: number): void {
    this.pending.push({ command, number: ++this.count, position, size })
  }

  /** Forgets the first `done` commands. A removal stays while its destination is draining, since a backlog may be left. */
  settle(done: number, isAwaited: (id: number) => boolean): void {
    for (const { command, number } of [...this.pending]) {
      if (number > done || (command.method === 'remove' && isAwaited(command.id ?? 0))) return
      this.apply(command)
      this.pending.shift()
    }
  }

  /** Cuts the ring's unread bytes, which start at `position`, into lines and commands. */
  stepsIn(bytes: Buffer, position: number, done: number): Step[] {
    const steps: Step[] = []
    let at = 0
    for (const sent of this.pending) {
      const start = (sent.position - position) | 0
      if (sent.number > done && start > at) steps.push(bytes.subarray(at, start))
      if (sent.number > done) at = Math.max(start + sent.size, at)
      steps.push(sent.command)
    }
    return [...steps, bytes.subarray(at)]
  }

  private apply({ method, args }: Command): void {
    const config = args[0] as BackendConfig
    if (method === 'add' || method === 'configure') this.backends.set(config.label, config)
    if (method === 'remove') this.backends.delete(args[0] as string)
    if (method !== 'shareFile') return
    for (const [label, other] of this.backends)
      if (other.stream === config.stream) this.backends.set(label, { ...other, ...config, label })
  }
}

import type { Writable } from 'node:stream'
import target from './index'

export function preset<Options extends object>(name: string): (options?: Options) => Promise<Writable> {
  return (options) => target({ ...options, [Symbol.for('pino-dry.preset')]: name })
}

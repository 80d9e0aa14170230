import type { Writable } from 'node:stream'
import { createTarget, type Preset } from './api/target'

/** A target with another default formatter, or with pino-roll's options. */
export function preset<Options extends object>(name: Preset): (options?: Options) => Promise<Writable> {
  return (options) => createTarget(options, name)
}

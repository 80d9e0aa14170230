import type { AwaitableStream } from '../src/api/awaitable-stream'
import { prettyFactory as factory } from '../src/api/pretty-factory'
import { createTarget } from '../src/api/target'
import type { MessageFormatFunction, Options, Prettifier as PrettifierFunction } from '../src/index'

/** A destination for Pino. Awaiting it gives the stream too. */
type Stream = AwaitableStream & { flush(done?: (error?: Error) => void): void }

/**
 * Stands in for pino-pretty, as a target and as a stream.
 *
 * @example
 * const logger = pino(pretty({ singleLine: true }))
 */
function pretty(options?: Options): Stream {
  return createTarget(options, 'pretty') as Stream
}

namespace pretty {
  export type PrettyOptions = Options
  export type PrettyStream = Stream
  export type Prettifier = PrettifierFunction
  export type MessageFormatFunc = MessageFormatFunction
  export const build: (options?: Options) => Stream = pretty
  export const PinoPretty = build
  export const prettyFactory = factory
  export declare const isColorSupported: boolean
}

// Loading colorette takes 3 ms, which a program that prints no colour can save.
Object.defineProperty(pretty, 'isColorSupported', {
  enumerable: true,
  configurable: true,
  get: (): boolean => require('colorette').isColorSupported,
})

// TypeScript without `esModuleInterop` compiles `import pretty from` to this key.
Object.assign(pretty, { default: pretty })

export = pretty

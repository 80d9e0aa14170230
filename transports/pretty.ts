import { isColorSupported as hasColour } from 'colorette'
import { createPrettyStream, prettyFactory as factory, type PrettyStream as Stream } from '../src/api/pretty-api'
import type { MessageFormatFunction, Options, Prettifier as PrettifierFunction } from '../src/index'

/**
 * Stands in for pino-pretty, as a target and as a stream.
 *
 * @example
 * const logger = pino(pretty({ singleLine: true }))
 */
function pretty(options?: Options): Stream {
  return createPrettyStream(options)
}

namespace pretty {
  export type PrettyOptions = Options
  export type PrettyStream = Stream
  export type Prettifier = PrettifierFunction
  export type MessageFormatFunc = MessageFormatFunction
  export const build: (options?: Options) => Stream = pretty
  export const PinoPretty = build
  export const prettyFactory = factory
  export const isColorSupported: boolean = hasColour
}

// TypeScript without `esModuleInterop` compiles `import pretty from` to this key.
Object.assign(pretty, { default: pretty })

export = pretty

/** Asks the logger that is writing a line which of `pid`, `hostname` and `name` it has bound. */

import { Bindings } from '../entry/bindings'

/** Pino keeps a logger's bindings as JSON text under this symbol. Each copy of Pino has its own. */
const TEXT_SYMBOL = 'pino.chindings'
const NAME_FIRST = ',"name":'

/** A logger that `pino()` made. Its children have it as a prototype. */
interface Root {
  readonly logger: WithBindings
  readonly textKey: symbol
  readonly textLength: number
  readonly bindings: Bindings
}

type WithBindings = Record<symbol, string>

export class LoggerBindings {
  private readonly roots = new WeakMap<object, Root>()
  /** Nearly every stream has one root, which this finds without a walk up the prototypes. */
  private last: Root | undefined

  /** The result is `Unknown` for a logger that is not Pino's. */
  of(logger: object): Bindings {
    const root = this.rootOf(logger)
    if (root === undefined) return Bindings.Unknown
    if (root.bindings & Bindings.Name) return root.bindings
    const text = (logger as WithBindings)[root.textKey]
    const hasChildName = text.length > root.textLength && text.startsWith(NAME_FIRST, root.textLength)
    return hasChildName ? root.bindings | Bindings.Name : root.bindings
  }

  private rootOf(logger: object): Root | undefined {
    const { last } = this
    if (last && (last.logger === logger || Object.prototype.isPrototypeOf.call(last.logger, logger))) return last
    this.last = this.findRoot(logger)
    return this.last
  }

  private findRoot(logger: object): Root | undefined {
    const textKey = textKeyOf(logger)
    if (textKey === undefined) return undefined
    let top = logger
    while (textKey in Object(Object.getPrototypeOf(top))) top = Object.getPrototypeOf(top)
    const root = this.roots.get(top) ?? describeRoot(top as WithBindings, textKey)
    this.roots.set(top, root)
    return root
  }
}

/** A wrapper may inherit from a logger, and so the symbol is looked for in the prototypes too. */
function textKeyOf(logger: object | null): symbol | undefined {
  if (logger === null) return undefined
  const own = Object.getOwnPropertySymbols(logger).find(({ description }) => description === TEXT_SYMBOL)
  return own ?? textKeyOf(Object.getPrototypeOf(logger))
}

function describeRoot(logger: WithBindings, textKey: symbol): Root {
  const text = logger[textKey]
  return { logger, textKey, textLength: text.length, bindings: bindingsIn(text) }
}

function bindingsIn(text: string): Bindings {
  let fields: Record<string, unknown>
  try {
    fields = JSON.parse(`{${text.slice(1)}}`)
  } catch {
    // Pino does not escape the keys of bindings, and a log call must not throw because of that.
    return Bindings.Unknown
  }
  let bindings = Bindings.Known
  if ('pid' in fields) bindings |= Bindings.Pid
  if ('hostname' in fields) bindings |= Bindings.Hostname
  if (typeof fields.name === 'string') bindings |= Bindings.Name | Bindings.ServiceName
  return bindings
}

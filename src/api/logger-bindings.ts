/**
 * Finds out which of `pid`, `hostname` and `name` the logger that is writing a line has bound.
 *
 * Pino's stream metadata names that logger, but adds 8% to the work of each log call. So it is used only to meet each root
 * logger once. The root's method for making a line is then wrapped, and its children inherit the wrapper.
 */

import { Bindings } from '../entry/bindings'
import { BINDINGS_TEXT, hasParent, MAKE_LINE, symbolOf } from './pino-symbols'

const NAME_FIRST = ',"name":'

type MakeLine = (this: object, fields: unknown, message: unknown, level: unknown, time: unknown) => string
/** Gives the bindings of one root logger, or of any of its children. */
type Describe = (logger: object) => Bindings

export class LoggerBindings {
  private readonly roots = new WeakMap<object, Describe>()
  private announcedRoots = 0
  private wrappedRoots = 0
  /** What a wrapper has found for the line that is about to be written. */
  private next = Bindings.Unknown

  /** Whether a line may come from a root that is not wrapped. */
  get needsMetadata(): boolean {
    return this.wrappedRoots !== this.announcedRoots || this.wrappedRoots === 0
  }

  /** Pino sends its config to the stream whenever it makes a root logger. */
  announceRoot(): void {
    this.announcedRoots++
  }

  /** Call this once for each write, with the logger that the metadata names. The result is `Unknown` if Pino is not writing. */
  take(logger: object | undefined): Bindings {
    const { next } = this
    this.next = Bindings.Unknown
    return logger === undefined ? next : this.meet(logger)
  }

  private meet(logger: object): Bindings {
    let root = logger
    let describe = this.roots.get(root)
    while (describe === undefined && hasParent(root)) {
      root = Object.getPrototypeOf(root)
      describe = this.roots.get(root)
    }
    if (describe === undefined) {
      describe = describerFor(root)
      this.roots.set(root, describe)
      this.wrap(root, describe)
    }
    return describe(logger)
  }

  private wrap(root: object, describe: Describe): void {
    const prototype = Object.getPrototypeOf(root)
    const key = symbolOf(prototype, MAKE_LINE)
    // A tool such as pino-caller has a wrapper of its own there, which may call ours again. The metadata then stays on.
    if (key === undefined || Reflect.get(root, key) !== prototype[key]) return
    const makeLine: MakeLine = prototype[key]
    const self = this
    const value: MakeLine = function (fields, message, level, time) {
      const line = makeLine.call(this, fields, message, level, time)
      self.next = describe(this)
      return line
    }
    if (Reflect.defineProperty(root, key, { value, writable: true, configurable: true })) this.wrappedRoots++
  }
}

/** Pino keeps a logger's bindings as JSON text, and a child's text starts with its parent's. */
function describerFor(root: object): Describe {
  const key = symbolOf(root, BINDINGS_TEXT)
  if (key === undefined) return () => Bindings.Unknown
  const textOf = (logger: object) => (logger as Record<symbol, string>)[key]
  const { length } = textOf(root)
  const bindings = bindingsIn(textOf(root))
  if (bindings === Bindings.Unknown || bindings & Bindings.Name) return () => bindings
  return (logger) => {
    const text = textOf(logger)
    const hasChildName = text.length > length && text.startsWith(NAME_FIRST, length)
    return hasChildName ? bindings | Bindings.Name : bindings
  }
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
  if (typeof fields.name === 'string') bindings |= Bindings.RootName
  return bindings
}

import type { Bindings, Logger } from 'pino'
import { rootOf } from '../pino-symbols'

/**
 * Returns the module of a child that is made with these bindings, or undefined if they have no say in it. A module is the
 * binding `module`, else a `name` that is not the root's, else `context`.
 */
export function moduleOfChild(parent: Logger<string>, bindings: Bindings | undefined): string | undefined {
  const module = textOf(bindings?.module)
  if (module !== undefined) return module
  const name = textOf(bindings?.name)
  const context = textOf(bindings?.context)
  if (name === undefined && context === undefined) return undefined
  const inherited = bindingsOf(parent)
  if (textOf(inherited.module) !== undefined) return undefined
  return name ?? (childNameIn(inherited, parent) === undefined ? context : undefined)
}

export function moduleOf(logger: Logger<string>): string | undefined {
  const bindings = bindingsOf(logger)
  return textOf(bindings.module) ?? childNameIn(bindings, logger) ?? textOf(bindings.context)
}

function childNameIn({ name }: Bindings, logger: Logger<string>): string | undefined {
  return name === undefined || name === bindingsOf(rootOf(logger)).name ? undefined : textOf(name)
}

function bindingsOf(logger: Logger<string>): Bindings {
  try {
    return logger.bindings()
  } catch {
    // Pino does not escape the keys of bindings, and making a child must not throw because of that.
    return {}
  }
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined
}

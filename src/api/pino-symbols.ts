/** Each copy of Pino has its own `pino.symbols`, so we find them by these descriptions. */
export const BINDINGS_TEXT = 'pino.chindings'
export const MAKE_LINE = 'pino.asJson'
export const SET_LEVEL = 'pino.setLevel'
export const WRITE = 'pino.write'

export function symbolOf(object: object | null, description: string): symbol | undefined {
  if (object === null) return undefined
  const own = Object.getOwnPropertySymbols(object).find((symbol) => symbol.description === description)
  return own ?? symbolOf(Object.getPrototypeOf(object), description)
}

/** A child has its parent as its prototype. A root's prototype has Pino's methods, but no levels. */
export function hasParent(logger: object): boolean {
  return Object.getPrototypeOf(logger)?.levels !== undefined
}

export function rootOf<Logger extends object>(logger: Logger): Logger {
  return hasParent(logger) ? rootOf(Object.getPrototypeOf(logger)) : logger
}

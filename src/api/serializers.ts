export type Serializers = Record<string, ((value: unknown) => unknown) | undefined>

/** Pino keeps a logger's serializers under this symbol, which all its copies share. */
export const SERIALIZERS = Symbol.for('pino.serializers')

/** Returns undefined for a logger that is not Pino's. */
export function serializersOf(logger: object): Serializers | undefined {
  return Reflect.get(logger, SERIALIZERS)
}

import { loadPino } from '../../base/lazy'

type Serialized = { raw?: { cause?: unknown }; cause?: unknown; aggregateErrors?: unknown[] }

/** Pino's `errWithCause`, which drops a cause that is no Error, with that cause put back. */
export function serializeError(error: Error): unknown {
  const serialized = loadPino().stdSerializers.errWithCause(error)
  if (serialized !== (error as unknown)) restoreCauses(serialized, new Set())
  return serialized
}

function restoreCauses(value: unknown, seen: Set<unknown>): void {
  const serialized: Serialized = Object(value)
  if (serialized.raw === undefined || seen.has(value)) return
  const { cause } = Object(serialized.raw)
  seen.add(value)
  for (const inner of [serialized.cause, ...(serialized.aggregateErrors ?? [])]) restoreCauses(inner, seen)
  if (cause !== undefined && typeof Object(cause).message !== 'string') serialized.cause ??= cause
}

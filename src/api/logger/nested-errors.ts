/** Pino serializes an Error only under its error key. Anywhere else, JSON would make `{}` of it. */

import { loadPino } from '../../base/modules'
import { isError } from '../is-error'
import type { Serializers } from '../serializers'

/** Only objects this deep are remembered against cycles, since that costs more than looking through them. */
const DEPTH_OF_CYCLES = 4

type Fields = Record<string, unknown>

/** Returns the fields, or a copy with their errors serialized. The keys in `serializers` are left to those. */
export function withErrorsSerialized<T extends object>(fields: T, serializers: Serializers | undefined): T {
  try {
    return replaceIn(fields as Fields, 0, undefined, serializers) as T
  } catch {
    // A getter has thrown, or the fields are nested very deep. Pino has its own ways with both.
    return fields
  }
}

function replaceIn(object: Fields, depth: number, seen: Map<object, unknown> | undefined, skipped?: object): Fields {
  let copy: Fields | undefined
  for (const key of Object.keys(object)) {
    const value = object[key]
    if (typeof value !== 'object' || value === null || (skipped && Object.hasOwn(skipped, key))) continue
    if (depth >= DEPTH_OF_CYCLES) seen ??= new Map()
    const replaced = seen?.get(value) ?? replace(value as Fields, depth + 1, seen)
    if (replaced === value) continue
    copy ??= Array.isArray(object) ? ([...object] as unknown as Fields) : { ...object }
    copy[key] = replaced
  }
  return copy ?? object
}

function replace(value: Fields, depth: number, seen: Map<object, unknown> | undefined): unknown {
  if (typeof value.toJSON === 'function') return value
  if (!isPlainData(value)) return isError(value) ? serializeError(value) : value
  seen?.set(value, value)
  const replaced = replaceIn(value, depth, seen)
  seen?.set(value, replaced)
  return replaced
}

/** An instance of a class may be a socket or a whole server, so it is not looked into. */
function isPlainData(value: object): boolean {
  const prototype = Object.getPrototypeOf(value)
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null
}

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

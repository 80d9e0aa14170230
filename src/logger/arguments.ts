import { isNativeError } from 'node:util/types'

const PLACEHOLDERS = /%[%sdifjoO]/g

/**
 * Puts a call's arguments in Pino's order: one object, the message, and the values for its placeholders. Functions are
 * called, as late as this, for what they stand for.
 */
export function inPinoOrder(args: unknown[], errorKey: string): unknown[] {
  const [first, second] = args
  if (args.length === 1 && typeof first !== 'function') return args
  if (typeof second === 'string' && args.length === 2 && typeof first !== 'function') return args
  if (typeof first === 'string' && args.length === 2 && isFields(second) && !first.includes('%')) return [second, first]

  const objects: object[] = []
  const text: unknown[] = []
  let placeholders = 0
  for (const argument of args) {
    if (text.length > 0 && text.length <= placeholders) {
      text.push(argument)
      continue
    }
    const value = typeof argument === 'function' ? argument() : argument
    if (isFields(value)) objects.push(value)
    else if (text.length > 0 || (value !== undefined && value !== null)) text.push(value)
    if (text.length === 1 && typeof value === 'string') placeholders = countPlaceholders(value)
  }
  if (objects.length <= 1) return [...objects, ...text]
  const fields = objects.flatMap<[string, unknown]>((object) =>
    isError(object) ? [[errorKey, object]] : Object.entries(object),
  )
  return [Object.fromEntries(fields), ...text]
}

function isFields(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}

function isError(value: object): boolean {
  return value instanceof Error || isNativeError(value)
}

function countPlaceholders(message: string): number {
  return message.match(PLACEHOLDERS)?.filter((placeholder) => placeholder !== '%%').length ?? 0
}

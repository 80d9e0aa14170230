import { isNativeError } from 'node:util/types'

const PLACEHOLDERS = /%[%sdifjoO]/g

/**
 * Puts a call's arguments in Pino's order: one object, the message, and the values for its placeholders. Functions are
 * called, as late as this, for what they stand for.
 */
export function inPinoOrder(args: unknown[], errorKey: string): unknown[] {
  const [first, second] = args
  if (args.length === 1 && typeof first !== 'function') return args
  if (typeof second === 'string' && args.length === 2 && isFields(first)) return args
  if (typeof first === 'string' && args.length === 2 && isFields(second) && !first.includes('%')) return [second, first]

  const objects: object[] = []
  const text: unknown[] = []
  const leftOver: unknown[] = []
  let placeholders: string[] = []
  for (const argument of args) {
    if (placeholders.length > 0 && suits(argument, placeholders[0])) {
      placeholders.shift()
      text.push(argument)
      continue
    }
    const value = typeof argument === 'function' ? argument() : argument
    if (isFields(value)) objects.push(value)
    else if (text.length > 0 && value !== undefined) leftOver.push(value)
    else if (value !== undefined && value !== null) {
      text.push(value)
      placeholders = typeof value === 'string' ? placeholdersIn(value) : []
    }
  }
  // Pino reads `%%` as a percent sign only where there are values.
  for (const value of leftOver)
    text[0] = `${String(text[0])} ${text.length > 1 ? String(value).replaceAll('%', '%%') : String(value)}`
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

/** The message may hold a user's text, in which `%d` must not swallow the fields. A Date or a URL is text, not fields. */
function suits(argument: unknown, placeholder: string): boolean {
  if (!isFields(argument)) return true
  const isText = typeof argument.toString === 'function' && !String(argument).startsWith('[object ')
  return !isError(argument) && (/[joO]/.test(placeholder) || isText)
}

function placeholdersIn(message: string): string[] {
  return message.match(PLACEHOLDERS)?.filter((placeholder) => placeholder !== '%%') ?? []
}

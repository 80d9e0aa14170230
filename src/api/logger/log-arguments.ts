import { inspect } from 'node:util'
import { isDate } from 'node:util/types'
import { isError } from '../is-error'

const PLACEHOLDERS = /%[%sdifjoO]/g

/**
 * Puts a call's arguments in Pino's order: one object, the message, and the values for its placeholders. Functions are
 * called, as late as this, for what they stand for.
 */
export function inPinoOrder(args: unknown[], errorKey: string): unknown[] {
  const [first, second] = args
  if (args.length === 1 && typeof first !== 'function' && !isValue(first)) return args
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
    const given = typeof argument === 'function' ? argument() : argument
    const value = isValue(given) ? textOf(given) : given
    if (isFields(value)) objects.push(value)
    else if (text.length > 0 && value !== undefined) leftOver.push(value)
    else if (value !== undefined && value !== null) {
      text.push(value)
      placeholders = typeof given === 'string' ? placeholdersIn(value) : []
    }
  }
  // Pino reads `%%` as a percent sign only where there are values.
  for (const value of leftOver)
    text[0] = `${String(text[0])} ${text.length > 1 ? String(value).replaceAll('%', '%%') : String(value)}`
  if (objects.length <= 1) return [...objects, ...text]
  const taken = new Set(objects.flatMap((object) => (isError(object) ? [] : Object.keys(object))))
  const freeKey = (number = 1): string => {
    const key = number === 1 ? errorKey : `${errorKey}${number}`
    if (taken.has(key)) return freeKey(number + 1)
    taken.add(key)
    return key
  }
  const fields = objects.flatMap<[string, unknown]>((object) =>
    isError(object) ? [[freeKey(), object]] : Object.entries(object),
  )
  return [Object.fromEntries(fields), ...text]
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}

function isFields(value: unknown): value is object {
  return isObject(value) && !isValue(value)
}

/** A Date, a URL or a Map has no keys that could be fields, so it joins the message. */
function isValue(value: unknown): value is object {
  if (!isObject(value) || value.constructor === Object || Array.isArray(value) || isError(value)) return false
  if (Object.keys(value).length > 0) return value instanceof URL
  return Object.prototype.toString.call(value) !== '[object Object]' || hasOwnText(value) || 'toJSON' in value
}

function hasOwnText(value: object): boolean {
  return typeof value.toString === 'function' && !String(value).startsWith('[object ')
}

function textOf(value: object): string {
  if (isDate(value)) return value.toJSON() ?? String(value)
  if (hasOwnText(value)) return String(value)
  return 'toJSON' in value ? JSON.stringify(value) : inspect(value, { breakLength: Infinity })
}

/** The message may hold a user's text, in which `%d` must not swallow the fields. A Date or a URL is text, not fields. */
function suits(argument: unknown, placeholder: string): boolean {
  if (!isObject(argument)) return true
  return !isError(argument) && (/[joO]/.test(placeholder) || hasOwnText(argument))
}

function placeholdersIn(message: string): string[] {
  return message.match(PLACEHOLDERS)?.filter((placeholder) => placeholder !== '%%') ?? []
}

/**
 * Puts a copy of an error together. The getters and methods of its class may read private fields, or a DOMException's
 * hidden state, which no copy can have. Where one throws for that reason, the copy answers with what the original gave.
 */

import { inspect } from 'node:util'

/** A getter or a method that an error inherits. */
interface Inherited {
  readonly key: string | symbol
  readonly isMethod: boolean
  read(error: object): unknown
}

const PRINTERS: readonly Inherited[] = [
  { key: 'toJSON', isMethod: true, read: (error) => Object(error).toJSON() },
  { key: 'toString', isMethod: true, read: (error) => error.toString() },
  { key: inspect.custom, isMethod: true, read: (error) => inspect(error) },
]

/** The getters of an error's classes, and then the methods that print it, which may use those. */
export function inheritedBy(error: object): Inherited[] {
  const classes = classesOf(error)
  const descriptors = classes.flatMap((prototype) => Object.entries(Object.getOwnPropertyDescriptors(prototype)))
  const names = new Set(descriptors.filter(([, { get }]) => get).map(([name]) => name))
  const getters = [...names].map((key) => ({ key, isMethod: false, read: (each: object) => Reflect.get(each, key) }))
  return [...getters, ...PRINTERS.filter(({ key }) => classes.some((prototype) => Object.hasOwn(prototype, key)))]
}

/** `own` has the copied name and value for each of `names`, and `results` the copied result of each of `inherited`. */
export function copyOfError(
  error: object,
  names: readonly string[],
  own: readonly (readonly [string, unknown])[],
  inherited: readonly Inherited[],
  results: readonly unknown[],
): object {
  const copy = Object.setPrototypeOf(new Error(), Object.getPrototypeOf(error))
  // Pino also logs the inherited fields that enumerate, such as a DOMException's `code`.
  const listed = new Set<string | symbol>()
  for (const name in error) listed.add(name)
  for (const [index, [name, value]] of own.entries()) define(copy, name, value, listed.has(names[index]))
  for (const [index, { key, isMethod, read }] of inherited.entries()) {
    try {
      // One that works is left alone, since it then reads the copy's fields, whose secrets are hidden.
      read(copy)
    } catch {
      define(copy, key, isMethod ? () => results[index] : results[index], listed.has(key))
    }
  }
  return copy
}

function define(copy: object, key: PropertyKey, value: unknown, enumerable: boolean): void {
  Object.defineProperty(copy, key, { value, enumerable, writable: true, configurable: true })
}

/** The prototypes below `Error`'s own. That one is known by its place, since another realm has its own. */
function classesOf(error: object): object[] {
  const chain: object[] = []
  for (let each = Object.getPrototypeOf(error); each !== null; each = Object.getPrototypeOf(each)) chain.push(each)
  return chain.slice(0, -2)
}

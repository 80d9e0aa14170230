/** The keys that the json formatter writes, and by which its output is read back. */

import { keyNamed } from '../json/keys'

export const PROGNAME = keyNamed('progname')
export const SEVERITY = keyNamed('severity')
export const TIME = keyNamed('time')
export const MESSAGE = keyNamed('message')
export const EXCEPTION = keyNamed('exception')
export const EXCEPTION_MESSAGE = keyNamed('exception_message')
export const BACKTRACE = keyNamed('backtrace')
export const EXCEPTION_DETAILS = keyNamed('exception_details')

const PARTS_OF_ERROR = new Map([
  [EXCEPTION_MESSAGE.name, 'err.message'],
  [BACKTRACE.name, 'err.stack'],
  [EXCEPTION_DETAILS.name, 'err'],
])

/** Gives `err.code` for `exception_details.code`, and nothing for a path that is no part of an exception. */
export function inPinoTerms(path: string): string[] {
  const [first] = path.split('.', 1)
  const part = PARTS_OF_ERROR.get(first)
  return part === undefined ? [] : [part + path.slice(first.length)]
}

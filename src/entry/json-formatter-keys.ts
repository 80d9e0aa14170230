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

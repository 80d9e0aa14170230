/** The keys that Pino writes by default. `RecordParser.keys` has those that a logger has renamed. */

import { keyNamed } from '../json/keys'

export const LEVEL = keyNamed('level')
export const TIME = keyNamed('time')
export const PID = keyNamed('pid')
export const HOSTNAME = keyNamed('hostname')
export const NAME = keyNamed('name')
export const MSG = keyNamed('msg')

/** The keys that say which process logged an entry. */
export const PROCESS_KEYS = [PID, HOSTNAME]

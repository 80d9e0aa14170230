/** Warns about entries that were read, but not as their writer meant, so that a level or a condition misjudges them. */

import { Byte } from '../../base/bytes'
import type { Warn } from '../../base/warnings'
import { ABSENT, type Entry } from '../../entry/entry'
import { isOffScale } from '../../entry/levels'
import { FieldFlag } from '../../json/json-fields'
import { keyNamed } from '../../json/keys'
import type { RequestIdentity } from '../../requests/request-identity'

/** Log shippers and supervisors put a program's line under one of these. */
const HOLDERS = 'msg message log line body content textPayload jsonPayload _source'.split(' ').map(keyNamed)
const PINOS_HOLDERS = HOLDERS.slice(0, 1)
const LEVEL_KEY = /"level\\?":/
const OTHER_KEY = /"(?:msg|message|time)\\?":/

export function warnIfOffScale({ severity }: Entry, warn: Warn): void {
  if (!isOffScale(severity)) return
  warn(
    `the level ${severity.value} is not on Pino's scale of 10 to 60, so it may be ranked wrongly. Name the numbers, as in --custom-levels error:3,warn:4,info:6,debug:7`,
    'scale of levels',
    true,
  )
}

export function warnIfLevelless({ severity, text }: Entry, warn: Warn): void {
  if (severity.guess !== 'missing' || text !== undefined) return
  warn(
    'a record has no level that we can find, so it was counted as info. Name its key in --level-key',
    'missing level',
    true,
  )
}

/** Fastify gives each request an id, so an opening record without one has it under another key. */
export function warnIfIdless({ request, fields }: Entry, identity: RequestIdentity, warn: Warn): void {
  if (request?.phase !== 'started' || identity.idIn(fields) !== undefined) return
  warn(
    'a request has no id that we can find, so its other entries were not found. Name its key in --request-id-key',
    'no id',
    true,
  )
}

export function warnIfWrapping(entry: Entry, warn: Warn): void {
  // In Pino's own record, any other key holds the app's data.
  for (const key of entry.pidAt === ABSENT ? HOLDERS : PINOS_HOLDERS) {
    const index = entry.fields.indexOf(key)
    if (index === ABSENT || !holdsEntry(entry, index)) continue
    warn(
      `a record holds another entry under "${key.name}", whose level and fields were not read. Take it out first: jq -r .${key.name} app.log | pino-dry`,
      'inner entry',
      true,
    )
    return
  }
}

function holdsEntry({ fields }: Entry, index: number): boolean {
  const isString = fields.isString(index)
  if (fields.source.bytes[fields.valueStart(index) + Number(isString)] !== Byte.OpenBrace) return false
  // An object that was lifted has been read.
  if (!isString && fields.flags(index) & FieldFlag.Taken) return false
  const json = fields.value(index).json()
  return LEVEL_KEY.test(json) && OTHER_KEY.test(json)
}

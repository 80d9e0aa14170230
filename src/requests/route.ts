import { alternativesOf } from '../base/wildcards'

/** The ids that may stand in a path. Each form is tried on a whole part of it. */
const IDS: Readonly<Record<string, RegExp>> = {
  number: /\d+/,
  UUID: /[\da-fA-F]{8}-[\da-fA-F-]{27}/,
  'hash or ObjectId': /[\da-fA-F]{16,}/,
  ULID: /[0-7][\dA-HJKMNP-TV-Z]{25}|[0-7][\da-hjkmnp-tv-z]{25}/,
  // A long word has no digits, or has them only at its end.
  cuid: /(?=[a-z]*\d+[a-z])[a-z][a-z\d]{23,24}/,
  'KSUID, or any long random text': /(?=[a-zA-Z]*\d+[a-zA-Z]+\d|(?:[a-z\d]*[A-Z]){8}[A-Z\d]*[a-z])[a-zA-Z\d]{20,64}/,
}

/** After a prefix such as `cus_`, a shorter random text is an id too. It has digits among its letters, or many capitals. */
const SHORT_RANDOM = /(?=[a-zA-Z]*\d+[a-zA-Z]+\d|(?=[A-Z\d]*[a-z])(?:[a-z\d]*[A-Z]){4})[a-zA-Z\d]{6,64}/
const PREFIX = /[a-zA-Z]{1,12}(?:_live|_test)?_/
const TICKET = /[A-Z]{2,12}-\d+/

const ANY_ID = alternativesOf(IDS)
const ID_IN_PATH = new RegExp(
  `/(?:${ANY_ID}|${PREFIX.source}(?:${ANY_ID}|${SHORT_RANDOM.source})|${TICKET.source})(?=/|$)`,
  'g',
)

/** The route of a request that logged none: its path, with `:id` for each id in it. */
export function routeOfPath(path: string): string {
  return path.replace(ID_IN_PATH, '/:id')
}

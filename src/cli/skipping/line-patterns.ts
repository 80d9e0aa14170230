/** The patterns of the lines that may be skipped. Only valid JSON is, because a broken line may be the crash. */

import { asPattern } from '../../base/wildcards'
import { SCALE_MARKS } from '../../input/dialects'
import { INSIDE_REQUEST, SERVER_RECORDS } from '../../requests/server-records'

// A regular expression checks JSON fastest. These refuse \u and \/ escapes, because they could hide a text that is being
// searched for. They also refuse a string that holds another entry, since that gets a warning.
const STRING = String.raw`"(?!\{\\"level)[^"\\\0-\x1f]*(?:\\["\\bfnrt][^"\\\0-\x1f]*)*"`
const PLAIN_STRING = String.raw`"[^"\\\0-\x1f]*"`
const KEY = `${PLAIN_STRING}:`
const SCALAR = String.raw`${STRING}|-?(?:[1-9]\d*|0)(?:\.\d+)?|true|false|null`
const objectOf = (value: string) => String.raw`\{(?:${KEY}${value}(?:,(?=")|(?=\})))*\}`
const valueOfDepth = (depth: number): string => {
  if (depth === 0) return `(?:${SCALAR})`
  const inner = valueOfDepth(depth - 1)
  return String.raw`(?:${SCALAR}|${objectOf(inner)}|\[(?:${inner}(?:,(?!\])|(?=\])))*\])`
}
const VALUE = valueOfDepth(4)
const OBJECT = objectOf(valueOfDepth(3))
/** Spelling out how Pino's lines usually go on saves a tenth of the time. Any other line may have another logger's levels. */
const HEAD = String.raw`\{"level":(?:${SCALAR})(?:,"time":(?:[1-9]\d*|${STRING}),"pid":[1-9]\d*,"hostname":${STRING}|(?![^\n]*"(?:${SCALE_MARKS.join('|')})":))`
const END = String.raw`\}\r?\n`

export const VALID_LINES = new RegExp(`(?:${HEAD}(?:,${KEY}${VALUE})*${END}){1,16}`, 'y')

/** The names of the keys that tie a record to a request. */
export interface RequestKeyNames {
  readonly id: string
  readonly req: string
  readonly res: string
  readonly responseTime: string
  readonly message: string
  /** Any of these may change what a record is to its request. */
  readonly others: readonly string[]
  /** The key under which a whole record may be nested. */
  readonly nested: string | undefined
}

export const {
  opens: OPENING_MESSAGE,
  closes: [CLOSING_MESSAGE],
} = SERVER_RECORDS['Fastify 4 and 5']

/** Each pattern is sticky. Those that are named `after…` start where `upToId` has ended. */
export function requestPatterns({ id, req, res, responseTime, message, others, nested }: RequestKeyNames) {
  const literal = (text: string) => asPattern(Buffer.from(text).toString('latin1'))
  const key = (name: string) => `,"${literal(name)}":`
  const membersBut = (...names: string[]) => `(?:,(?!"(?:${names.map(literal).join('|')})":)${KEY}${VALUE})*`
  const ending = (text: string) => `${key(message)}"${text}"${END}`
  const recordKeys = [req, res, 'verb', 'url', ...(nested === undefined ? [] : [nested])]
  const ownKeys = [...recordKeys, ...others, id, responseTime, message, INSIDE_REQUEST]
  const between = membersBut(...ownKeys, 'pid', 'hostname')
  const sticky = (source: string) => new RegExp(source, 'y')
  return {
    valid: sticky(`${HEAD}(?:,${KEY}${VALUE})*${END}`),
    /** A line that is nothing to any request's records. */
    noRecord: sticky(HEAD + membersBut(...recordKeys) + END),
    upToId: sticky(String.raw`${HEAD}${membersBut(...ownKeys)}${key(id)}(?:"[ !#-[\]-~]*"|[1-9]\d*)`),
    afterIdOfOpening: sticky(between + key(req) + OBJECT + between + ending(OPENING_MESSAGE)),
    // A longer response time could say that the request began before its opening record.
    afterIdOfClosing: sticky(
      String.raw`${between}${key(res)}${OBJECT}${key(responseTime)}(?:[1-9]\d{0,3}|0)(?:\.\d+)?${between}${ending(CLOSING_MESSAGE)}`,
    ),
    /** The rest of a line that has no second id, and no process after it. */
    afterOnlyId: sticky(membersBut(id, 'pid', 'hostname', ...(nested === undefined ? [] : [nested])) + END),
    /** The start of a line that has a response, and so opens a request only under the server's own message. */
    upToResponse: sticky(`${HEAD}${membersBut(res, responseTime)}(?:${key(res)}|${key(responseTime)})`),
    /** This is not sticky. An escape may spell any key. */
    namesReq: new RegExp(String.raw`(?<![\w-])${literal(req)}(?![\w-])|\\u00[2-7]|${OPENING_MESSAGE}`),
  }
}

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
const objectOf = (key: string, value: string) => String.raw`\{(?:${key}${value}(?:,(?=")|(?=\})))*\}`
const jsonValue = (depth: number, key = KEY): string => {
  if (depth === 0) return `(?:${SCALAR})`
  const inner = jsonValue(depth - 1, key)
  return String.raw`(?:${SCALAR}|${objectOf(key, inner)}|\[(?:${inner}(?:,(?!\])|(?=\])))*\])`
}
const VALUE = jsonValue(4)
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

export function requestPatterns({ id, req, res, responseTime, message, others, nested }: RequestKeyNames) {
  const literal = (text: string) => asPattern(Buffer.from(text).toString('latin1'))
  const key = (name: string) => `,"${literal(name)}":`
  const keyBut = (names: string[]) => `(?!"(?:${names.map(literal).join('|')})":)${KEY}`
  const membersBut = (names: string[], value = VALUE) => `(?:,${keyBut(names)}${value})*`
  const sticky = (source: string) => new RegExp(source, 'y')
  const nestedKeys = nested === undefined ? [] : [nested]
  const recordKeys = [req, res, 'verb', 'url', ...nestedKeys]
  const ownKeys = [...recordKeys, ...others, id, responseTime, message, INSIDE_REQUEST]
  // The id's key stands only once in a usual record, so a search for its text finds the id.
  const binding = jsonValue(2, keyBut([id]))
  const object = objectOf(keyBut([id]), binding)
  const bindings = membersBut(ownKeys, binding)
  const theId = String.raw`${key(id)}(?:"[ !#-[\]-~]*"|[1-9]\d*)`
  const laterKeys = [...ownKeys, 'pid', 'hostname']
  const later = membersBut(laterKeys, binding)
  // Without this, a wide line that fails would be tried again from each of its members on.
  const allBut = (names: string[]) => `${membersBut(names, binding)}(?!,${keyBut(names)}${binding})`
  const opening = `${key(req)}${object}${later}${key(message)}"${OPENING_MESSAGE}"`
  // A longer response time could say that the request began before its opening record.
  const shortTime = String.raw`${key(responseTime)}(?:[1-9]\d{0,3}|0)(?:\.\d+)?`
  const closing = `${key(res)}${object}${shortTime}${later}${key(message)}"${CLOSING_MESSAGE}"`
  const noRecord = `${membersBut(recordKeys)}(?<!"${OPENING_MESSAGE}"|"${CLOSING_MESSAGE}")`
  return {
    /** Fastify's two usual records, and any line that is no record of a request. Their messages tell them apart. */
    usual: sticky(
      `${HEAD}${allBut(ownKeys)}(?:${theId}${allBut(laterKeys)}(?:${opening}|${closing}|${noRecord})|${noRecord})${END}`,
    ),
    valid: sticky(`${HEAD}(?:,${KEY}${VALUE})*${END}`),
    /** The start of a line up to its id, if it has no second id and no process after that. */
    upToOnlyId: sticky(`${HEAD}${bindings}${theId}(?=${membersBut([id, 'pid', 'hostname', ...nestedKeys])}${END})`),
    /** The start of a line that has a response, and so opens a request only under the server's own message. */
    upToResponse: sticky(`${HEAD}${membersBut([res, responseTime])}(?:${key(res)}|${key(responseTime)})`),
    /** An escape may spell any key. */
    namesReq: new RegExp(String.raw`(?<![\w-])${literal(req)}(?![\w-])|\\u00[2-7]|${OPENING_MESSAGE}`),
  }
}

/**
 * `--grep` also searches printed lines, in which a formatter has added text and joined values. This finds the pieces of a
 * search that can only have come from the record, and so must stand in its line.
 */

import { TEMPLATES } from '../../formatters/template/built-in-templates'
import type { RecordParser } from '../../input/record-parser'
import type { BackendConfig } from '../../options/config'
import { REQUEST_FIELDS } from '../../requests/request-fields'
import { shownFormatterOf } from '../search/printed-lines'
import type { Query } from '../search/query'
import { allOf, anyOf, holding, type MaybeFilter } from './line-filter'

/** Formatters put these between values, and JSON spells some of them otherwise. logfmt also joins keys with the last two. */
const SEPARATORS = /[\s="':,()[\]{}\\\p{C}]/u
const LOGFMT_SEPARATORS = /[\s="':,()[\]{}\\\p{C}._]/u
const OWN_KEYS =
  'progname severity time level name msg message prefix exception exception_message exception_details backtrace'
const OWN_WORDS = [
  'app Error caused by USERLVL reqId aborted true',
  ...[...OWN_KEYS.split(' '), ...REQUEST_FIELDS].map((key) => `payload_payload_${key}`),
].join(' ')
/** The keys that print before an equals sign although the record has no such key. */
const OWN_PAIRS = 'reqId= params= message= aborted= req= time= level= name= msg= prefix='
const PAIR = /([^\s="':,()[\]{}\\\p{C}]+)="?([\w-]+)/gu
/** A time's numbers have up to four digits. */
const PART_OF_TIME = /^(?!.*\d{5})[\dTZ+-]*\.?[\dTZ+-]*$/
const PART_OF_AMOUNT = /^[\d-]*\.?\d*[a-zA-Z]{0,2}$/
/** A token with no width or type of its own, that touches no other text. */
const LONE_TOKEN =
  /(?<=^|[\s="':,()[\]])%(?:<(?!user>|route>)[\w.]+>s|\{(?!user\}|route\})[\w.]+\})(?=$|[\s="':,()[\]])/g

export function filterForGrep(backend: BackendConfig, query: Query, { requests }: RecordParser): MaybeFilter {
  const literal = query.grep?.literal
  const formatter = shownFormatterOf(backend, query)
  const { template = TEMPLATES.default, progname = '', timeFormat, timeMask, headline, rename, levelFormat } = backend
  const templateText = template.replace(LONE_TOKEN, ' ')
  const isUnusual =
    /[%<]/.test(templateText) || (timeFormat ?? timeMask ?? headline ?? rename ?? levelFormat) !== undefined
  if (literal === undefined || (formatter !== undefined && isUnusual)) return undefined

  const added = `${OWN_WORDS} ${templateText} ${progname}`
  const filterFor = (piece: string): MaybeFilter => {
    // A request's added fields print as `req.name`.
    const [parent, child] = piece.split('.', 2)
    const isJoined = child !== undefined && [requests.req, requests.res].some(({ name }) => name.endsWith(parent))
    if (added.includes(piece) || PART_OF_TIME.test(piece) || isJoined) return undefined
    const isUpperCase = piece === piece.toUpperCase() && piece !== piece.toLowerCase()
    return anyOf([
      holding(piece),
      // A verb and a level print in capitals, and a response time is rounded.
      ...(isUpperCase ? [holding(piece.toLowerCase())] : []),
      ...(isUpperCase || formatter === 'logfmt' ? [{ kind: 'label' as const, text: piece.toLowerCase() }] : []),
      ...(PART_OF_AMOUNT.test(piece) ? requests.closingKeys.map(holding) : []),
    ])
  }
  const pairs = [...(templateText.includes('=') ? [] : literal.matchAll(PAIR))].map(([, key, value]) =>
    filterForPair(key, value),
  )
  const pieces = literal
    .split(formatter === 'logfmt' ? LOGFMT_SEPARATORS : SEPARATORS)
    .sort((a, b) => b.length - a.length)
  // A query's values print decoded.
  return anyOf([allOf([...pairs, ...pieces.map(filterFor)]), holding('%')])
}

/** `user_id=42` stands in the line as a member, or else inside a string. Its key alone may be on every line. */
function filterForPair(key: string, value: string): MaybeFilter {
  // A key that has a dot may be a path. One with an underscore may have been renamed, or have had a blank there.
  const name = key.split(/[._]/).at(-1) ?? ''
  if (/^\d*$/.test(name) || OWN_PAIRS.includes(`${key}=`)) return undefined
  return anyOf([`${name}=`, `${name}":${value}`, `${name}":"${value}`].map(holding))
}

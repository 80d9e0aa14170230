/** Knows the messages that the frameworks log for a request from those of an app. */

import { ByteBuffer } from '../base/bytes'
import { ABSENT, type Entry } from '../entry/entry'
import { toJson } from '../json/json-text'
import { keyNamed } from '../json/keys'
import { SERVER_RECORDS, type ServerRecord } from './server-records'

const ABORTED = keyNamed('aborted')
const ALL_SHAPES: ServerRecord[] = Object.values(SERVER_RECORDS)
const CLOSING_MESSAGES = [...new Set(ALL_SHAPES.flatMap(({ closes }) => closes))]
export const OPENING_MESSAGES = ALL_SHAPES.flatMap(({ opens }) => opens ?? [])
const CLOSING_PATTERNS = CLOSING_MESSAGES.filter((words) => typeof words !== 'string')

/** A message of the server's own. */
interface ServerWords {
  readonly text: string
  /** The text as it ends a JSON string. */
  readonly ending: ByteBuffer
  readonly opens: boolean
}

const SERVER_WORDS: ServerWords[] = [...OPENING_MESSAGES, ...CLOSING_MESSAGES]
  .filter((text) => typeof text === 'string')
  .map((text) => ({ text, ending: ByteBuffer.of(toJson(text).slice(1)), opens: OPENING_MESSAGES.includes(text) }))
const ABORT = SERVER_WORDS.find(({ text }) => text === 'request aborted')

/** What Pino's `msgPrefix` put before the server's words, on a record that opens or closes a request. */
export function msgPrefixOf(entry: Entry): string {
  const length = lengthOfPrefix(entry, serverWordsIn(entry))
  if (length <= 0) return ''
  const start = entry.fields.valueStart(entry.messageAt) + 1
  return entry.fields.source.text(start, start + length)
}

/** Whether the whole message is one that a framework logs for a request that is over. */
export function hasClosingMessage(entry: Entry): boolean {
  const words = serverWordsIn(entry)
  if (words) return !words.opens && lengthOfPrefix(entry, words) === 0
  const { message = '' } = entry
  return CLOSING_PATTERNS.some((pattern) => pattern.test(message))
}

/** Whether the message is one that a framework logs for every request, and so says nothing of this one. */
export function hasServersMessage(entry: Entry): boolean {
  if (entry.request === undefined) return lengthOfPrefix(entry, serverWordsIn(entry)) === 0
  return serverWordsIn(entry) !== undefined || hasClosingMessage(entry)
}

/** What a request's message adds to its payload, as JSON members for `Payload.of`. */
export function messageAsPayload(entry: Entry): string {
  if (entry.messageAt === ABSENT) return ''
  const words = serverWordsIn(entry)
  if (lengthOfPrefix(entry, words) === 0)
    return words === ABORT && entry.fields.indexOf(ABORTED) < 0 ? ',"aborted":true' : ''
  const message = entry.fields.value(entry.messageAt)
  return CLOSING_PATTERNS.some((pattern) => pattern.test(message.text())) ? '' : `,"message":${message.json()}`
}

/** The server's words that the message ends with. */
export function serverWordsIn({ fields, messageAt }: Entry): ServerWords | undefined {
  if (messageAt === ABSENT) return undefined
  const { source } = fields
  const end = fields.valueEnd(messageAt)
  const room = end - fields.valueStart(messageAt)
  for (const words of SERVER_WORDS) {
    const { length } = words.ending
    if (length < room && source.matches(end - length, end, words.ending)) return words
  }
  return undefined
}

/** The number of bytes in the message before the server's words, or -1 if it has none of those. */
function lengthOfPrefix({ fields, messageAt }: Entry, words: ServerWords | undefined): number {
  return words ? fields.valueEnd(messageAt) - fields.valueStart(messageAt) - 1 - words.ending.length : -1
}

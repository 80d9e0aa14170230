import { ByteBuffer } from '../../base/bytes'
import { MONTHS } from '../../base/strftime'
import type { Original } from '../../entry/entry'
import { toJson } from '../../json/json-text'
import { writeQuery } from '../../requests/query-string'
import { unquote } from './logfmt-parser'

const QUOTED = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`
const LINE = new RegExp(
  String.raw`^(\S+) - (.{1,1024}?) \[([^\]]{1,64})\] (${QUOTED}) (\d{3}|-) (\d{1,15}|-)(?: (${QUOTED}) (${QUOTED}))?$`,
)
const REQUEST = /^(\S+) (.*) HTTP\/(\S+)$/s
const TIME = /^(\d\d)\/([A-Z][a-z]{2})\/(\d{4}):(\d\d:\d\d:\d\d) ([+-]\d{4})$/
/** The pattern's own stack could overflow on a longer line, and no server takes such a URL. */
const LONGEST_LINE = 1024 * 1024

/** Reads a line of the common or the combined format as the json formatter's record of a request. */
export function readAccessLine(line: string): { json: string; original: Original } | undefined {
  const match = line.length <= LONGEST_LINE && line.includes('] "') ? LINE.exec(line) : null
  const [, verb, url, httpVersion] = REQUEST.exec((match && unquote(match[4])) ?? '') ?? []
  if (!match || url === undefined) return undefined
  const [, ip, user, timeText, , status, length, referrer, userAgent] = match
  const [path] = url.split('?', 1)
  const given = (text: string | undefined) => (text === '-' ? undefined : text)
  const number = (text: string) => (text === '-' ? undefined : Number(text))
  // The format has no level, and servers log a request at info.
  const record = {
    progname: 'app',
    severity: 'INFO',
    time: given(toIsoTime(timeText)),
    message: '',
    verb,
    path,
    status: number(status),
    ip: given(unquote(`"${ip}"`)),
    length: number(length),
    url,
    httpVersion: given(httpVersion),
    referrer: given(referrer && unquote(referrer)),
    userAgent: given(userAgent && unquote(userAgent)),
    user: given(unquote(`"${user}"`)),
  }
  const json = `${toJson(record).slice(0, -1)}${paramsIn(url.slice(path.length + 1))}}`
  return { json, original: { format: referrer === undefined ? 'common' : 'combined', text: line, timeText } }
}

function toIsoTime(text: string): string {
  const [, day, name, year, clock, offset] = TIME.exec(text) ?? []
  const month = MONTHS.findIndex((each) => each.slice(0, 3) === name) + 1
  return month > 0 ? `${year}-${String(month).padStart(2, '0')}-${day}T${clock}${offset}` : text
}

function paramsIn(query: string): string {
  const source = ByteBuffer.of(toJson(query.replace(/^&+/, '')))
  if (source.length === 2) return ''
  const out = ByteBuffer.of(',"params":')
  writeQuery(out, source, 1, source.length - 1)
  return out.text()
}

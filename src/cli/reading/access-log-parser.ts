import { ByteBuffer } from '../../base/bytes'
import { MONTHS } from '../../base/strftime'
import type { Original } from '../../entry/entry'
import { toJson } from '../../json/json-text'
import { writeQuery } from '../../requests/query-string'
import { unquote } from './logfmt-parser'

const QUOTED = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`
const FROM_TIME_ON = String.raw`\[([^\]]{1,64})\] (${QUOTED}) (\d{3}|-) (\d{1,15}|-)(?: (${QUOTED}) (${QUOTED}))?(?: (.*))?$`
const LINE = new RegExp(String.raw`^()(\S+) - (.{1,1024}?) ${FROM_TIME_ON}`)
/** A host's name or syslog's heading may come first. The client is then known by the look of an address. */
const LINE_WITH_LEAD = new RegExp(String.raw`^([^{]{1,500}? )([\da-f.:]{2,45}|unix:|-) - (\S{1,1024}) ${FROM_TIME_ON}`)
const REQUEST = /^(\S+) (.*) HTTP\/(\S+)$/s
const TIME = /^(\d\d)\/([A-Z][a-z]{2})\/(\d{4}):(\d\d:\d\d:\d\d) ([+-]\d{4})$/
/** The pattern's own stack could overflow on a longer line, and no server takes such a URL. */
const LONGEST_LINE = 1024 * 1024

/**
 * Reads a line of the common or the combined format as the json formatter's record of a request. Any fields before the
 * format's own are returned as `lead`, and those after them are the record's `extra`.
 */
export function readAccessLine(line: string): { json: string; original: Original; lead: string } | undefined {
  const mayMatch = line.length <= LONGEST_LINE && line.includes('] "')
  const match = mayMatch ? (LINE.exec(line) ?? LINE_WITH_LEAD.exec(line)) : null
  const [, verb, url, httpVersion] = REQUEST.exec((match && unquote(match[5])) ?? '') ?? []
  if (!match || url === undefined) return undefined
  const [, lead, ip, user, timeText, , status, length, referrer, userAgent, extra] = match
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
    extra: extra || undefined,
  }
  const json = `${toJson(record).slice(0, -1)}${paramsIn(url.slice(path.length + 1))}}`
  const format = referrer === undefined ? 'common' : 'combined'
  return { json, original: { format, text: line.slice(lead.length), timeText }, lead }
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

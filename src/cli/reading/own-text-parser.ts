import type { Original } from '../../entry/entry'
import type { Levels } from '../../entry/levels'
import { dropCodes } from '../../entry/prefix'
import { toJson } from '../../json/json-text'
import { isJson, type Pair, splitPairs } from './text-pairs'

const HEADING = /^\[(.{0,1000}?)\] \[([^\s\]]{1,40})\] \[([^\]]{0,64})\](?: |$)/s
const USUAL_TIME = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d/
const WORD = '("(?:[^"\\\\]|\\\\.){0,8192}"|\\S+)'
const REQUEST = new RegExp(`^([A-Z-]+) (\\d{3}|-) (-?[\\d.]+ms|-) ${WORD} ${WORD} (\\d+|-)(?: |$)`)
const ERROR_TYPE = /(?:^| )\(([\w$.]{1,200})\)$/
const INSIDE_ERROR = /^(?:at |caused by: |\[\d+\] )/
const CAUSE = 'caused by: '
/** The keys of the json formatter's record, in whose form an entry is put together. */
const RESERVED = ['progname', 'message', 'exception', 'exception_message', 'backtrace', 'exception_details']

/** The first line of an entry, and the indented ones after it. */
export class OwnTextParser {
  size = this.first.length
  private readonly further: string[] = []

  private constructor(
    readonly prefix: string,
    private readonly first: string,
    private readonly heading: RegExpExecArray,
  ) {}

  static open(line: string, prefix: string, levels: Levels): OwnTextParser | undefined {
    const heading = line.startsWith('[') ? HEADING.exec(dropCodes(line, false)) : null
    if (!heading) return undefined
    const [, , label, time] = heading
    const severity = label === label.toUpperCase() ? levels.fromLabel(label) : undefined
    const isOurs = severity && (USUAL_TIME.test(time) || (!severity.guess && /^$|\d:\d\d|^\d+$/.test(time)))
    return isOurs ? new OwnTextParser(prefix, line, heading) : undefined
  }

  add(line: string): boolean {
    if (!line.startsWith(`${this.prefix}  `)) return false
    this.further.push(line.slice(this.prefix.length))
    this.size += line.length
    return true
  }

  /** Returns the entry as the json formatter's record, and how it stood. */
  finish(): { json: string; original: Original } {
    const [whole, progname, severity, time] = this.heading
    const lines = [
      this.heading.input.slice(whole.length),
      ...this.further.map((line) => dropCodes(line, false).slice(2)),
    ]
    const errorAt = lines.findIndex((_, index) => index > 0 && isErrorLine(lines, index))
    const body = errorAt < 0 ? lines : lines.slice(0, errorAt)
    const request = readRequest(body)
    const { message, pairs, rest } = request ?? readMessage(body)
    const isFree = (key: string) =>
      !RESERVED.includes(key) ||
      (key === 'message' && message === '') ||
      (errorAt < 0 && key !== 'message' && key !== 'progname')
    const head = toJson({ progname: decodeEscapes(progname), severity, time: time || undefined, message }).slice(0, -1)
    const payload = pairs.map(({ key, json }) => ({ key: isFree(key) ? key : `payload_${key}`, json }))
    const json = `${head}${membersOf(payload)}${errorAt < 0 ? '' : readException(rest, lines.slice(errorAt))}}`
    const text = [this.first, ...this.further].join('\n')
    return { json, original: { format: request ? 'rack' : 'details', text, timeText: time } }
  }
}

/** `rest` is the lines after the pairs. An error message of several lines begins there. */
type Body = { message: string; pairs: Pair[]; rest: string[] }

function readMessage(lines: string[]): Body {
  const pairsAt = lines.findLastIndex((line) => splitPairs(line).pairs.length > 0)
  if (pairsAt < 0) return { message: lines.join('\n'), pairs: [], rest: [] }
  const { lead, pairs } = splitPairs(lines[pairsAt])
  return { message: [...lines.slice(0, pairsAt), lead].join('\n'), pairs, rest: lines.slice(pairsAt + 1) }
}

function readRequest([first, ...further]: string[]): Body | undefined {
  const match = REQUEST.exec(first)
  if (!match) return undefined
  const { lead, pairs } = splitPairs(first.slice(match[0].length))
  if (lead !== '') return undefined
  const [, verb, status, elapsed, ip, path, length] = match
  const hasParams = further[0]?.startsWith('{') && isJson(further[0])
  const words = Object.entries({ verb, elapsed, ip, path }).map(([key, word]) => ({
    key,
    json: word.startsWith('"') && isJson(word) ? word : toJson(word),
  }))
  const numbers = Object.entries({ status, length, responseTime: elapsed }).map(([key, word]) => ({
    key,
    json: toJson(Number.parseFloat(word)),
  }))
  const known = [...words, ...numbers].filter(({ key, json }) => json !== 'null' && (json !== '"-"' || key === 'verb'))
  const params = hasParams ? [{ key: 'params', json: further[0] }] : []
  return { message: '', pairs: [...known, ...params, ...pairs], rest: further.slice(params.length) }
}

/** Matches `boom (TypeError) code="E_X"`. A message may also end in brackets, so the next line helps to decide. */
function isErrorLine(lines: string[], index: number): boolean {
  const type = INSIDE_ERROR.test(lines[index]) ? undefined : ERROR_TYPE.exec(splitPairs(lines[index]).lead)?.[1]
  return type !== undefined && (INSIDE_ERROR.test(lines[index + 1] ?? '') || /Error$|Exception$|^Object$/.test(type))
}

function readException(earlier: string[], lines: string[]): string {
  const { type, message, backtrace, details } = readError(lines, 0)
  const text = [...earlier, message].join('\n')
  const members = `,"exception":${toJson(type)},"exception_message":${toJson(text)},"backtrace":${toJson(backtrace)}`
  return details === '' ? members : `${members},"exception_details":{${details.slice(1)}}`
}

function readError([first, ...further]: string[], depth: number) {
  const { lead, pairs } = splitPairs(first)
  const [ending, type] = ERROR_TYPE.exec(lead) as RegExpExecArray
  const isCause = (line: string) => line.startsWith(CAUSE) && ERROR_TYPE.test(splitPairs(line).lead)
  const causeAt = depth < 32 ? further.findIndex(isCause) : -1
  let details = membersOf(pairs)
  if (causeAt >= 0) {
    const cause = readError([further[causeAt].slice(CAUSE.length), ...further.slice(causeAt + 1)], depth + 1)
    const stack = [`${cause.type}: ${cause.message}`, ...cause.backtrace].join('\n    ')
    details += `,"cause":${toJson({ type: cause.type, message: cause.message, stack }).slice(0, -1)}${cause.details}}`
  }
  const backtrace = causeAt < 0 ? further : further.slice(0, causeAt)
  return { type, message: lead.slice(0, -ending.length), backtrace, details }
}

function membersOf(pairs: Pair[]): string {
  return pairs.map(({ key, json }) => `,${toJson(key)}:${json}`).join('')
}

function decodeEscapes(text: string): string {
  return text.replace(/\\u[\da-f]{4}/g, (escaped) => JSON.parse(`"${escaped}"`))
}

/** Reads a batch of OTLP's JSON, which the OpenTelemetry Collector's file exporter writes as one line. */

import { STANDARD_LEVELS } from '../../entry/levels'
import { objectJson, toJson } from '../../json/json-text'
import type { Value } from '../../json/json-value'
import { KeyPath } from '../../json/keys'

/** OTLP numbers its levels from one, with four numbers for each of these. */
const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const
const NUMBERS_PER_LEVEL = 4
const OUR_KEYS = ['level', 'time', 'msg']
const DEEPEST = 64

/** The paths are this file's own few, so each is parsed once. */
const paths: Record<string, KeyPath> = {}

function at(value: Value | undefined, path: string): Value | undefined {
  paths[path] ??= new KeyPath(path)
  return value?.find(paths[path])
}

const itemsAt = (value: Value | undefined, path: string) => at(value, path)?.items() ?? []

/** Yields a line of Pino's for each record. The resource's attributes stand under `resource`. */
export function* linesOfOtlpBatch(resourceLogs: Value): Generator<string> {
  for (const each of resourceLogs.items()) {
    const { 'service.name': name, ...resource } = attributesOf(itemsAt(each, 'resource.attributes'))
    for (const scope of itemsAt(each, 'scopeLogs')) {
      const shared = { resource: objectJson(resource), scope: nonEmpty(at(scope, 'scope.name')) }
      for (const record of itemsAt(scope, 'logRecords')) yield lineOf(record, name, shared)
    }
  }
}

function lineOf(record: Value, name: string | undefined, shared: Record<string, string | undefined>): string {
  const {
    'exception.type': type,
    'exception.message': message,
    'exception.stacktrace': stack,
    ...attributes
  } = attributesOf(itemsAt(record, 'attributes'))
  const time = nonEmpty(at(record, 'timeUnixNano')) ?? nonEmpty(at(record, 'observedTimeUnixNano'))
  const body = at(record, 'body')
  const ours = {
    ...shared,
    eventName: nonEmpty(at(record, 'eventName')),
    traceId: nonEmpty(at(record, 'traceId')),
    spanId: nonEmpty(at(record, 'spanId')),
    // Our own formatter leaves an error's other fields under `err`.
    [attributes.err === undefined ? 'err' : 'error']: objectJson({ type, message, stack }),
    [at(body, 'stringValue') ? 'msg' : 'body']: body?.isEmpty === false ? jsonOf(body) : undefined,
  }
  const given = Object.entries(ours).filter(([, json]) => json !== undefined)
  const taken = [...OUR_KEYS, ...(name === undefined ? [] : ['name']), ...given.map(([key]) => key)]
  const payload = Object.entries(attributes).map(([key, json]) => [taken.includes(key) ? `payload_${key}` : key, json])
  const heading = { level: levelOf(record), time: time?.replace(/^"(\d+)"$/, '$1'), name }
  return objectJson({ ...heading, ...Object.fromEntries([...payload, ...given]) }) ?? '{}'
}

function levelOf(record: Value): string | undefined {
  const number = at(record, 'severityNumber')?.text() ?? ''
  // Protobuf's own JSON has the enum's name, as in `SEVERITY_NUMBER_ERROR2`.
  const level =
    LEVELS[Math.floor((Number(number) - 1) / NUMBERS_PER_LEVEL)] ??
    LEVELS.find((name) => number.toLowerCase().includes(name))
  return level ? String(STANDARD_LEVELS[level]) : nonEmpty(at(record, 'severityText'))
}

function attributesOf(pairs: readonly Value[], depth = 0): Record<string, string | undefined> {
  return Object.fromEntries(pairs.map((pair) => [at(pair, 'key')?.text(), jsonOf(at(pair, 'value'), depth + 1)]))
}

/** Takes an AnyValue, whose one key names its type. */
function jsonOf(anyValue: Value | undefined, depth = 0): string {
  const [member] = anyValue?.members() ?? []
  if (member === undefined) return 'null'
  const { key, value } = member
  if (depth > DEEPEST) return toJson(value.json())
  if (key.name === 'intValue') return value.json().replace(/^"(0|-?[1-9]\d*)"$/, '$1')
  if (key.name === 'kvlistValue') return objectJson(attributesOf(itemsAt(value, 'values'), depth)) ?? '{}'
  if (key.name === 'arrayValue') return `[${itemsAt(value, 'values').map((item) => jsonOf(item, depth + 1))}]`
  return value.json()
}

/** An exporter may write a field that is not set as an empty string, or a time as zero. */
function nonEmpty(value: Value | undefined): string | undefined {
  return value === undefined || value.isNull || /^0?$/.test(value.text()) ? undefined : value.json()
}

import { isNativeError } from 'node:util/types'
import { loadPino } from '../base/modules'
import { CIRCULAR } from '../base/placeholders'
import { wantsColour } from '../destinations/terminal'
import { Engine } from '../engine/engine'
import type { Options } from '../options/option-types'
import { resolveOptions } from '../options/resolve-options'
import { entryPointFor } from './target'

/**
 * Returns a function that formats one record, given as a line of JSON or as an object. Its result is undefined for an
 * entry that the options leave out.
 */
export function prettyFactory(options: Options = {}): (record: unknown) => string {
  let text: string | undefined
  const stream = {
    write(more: string) {
      text = (text ?? '') + more
    },
  }
  const given = { ...options, colorize: options.colorize ?? wantsColour(1), stream, destination: undefined }
  const { shared, backends } = resolveOptions(given, entryPointFor('pretty'))
  const engine = new Engine(shared, { isLive: false })
  // Each call must return its own record, so none can be kept for a later one of its request.
  engine.addAll(backends.map((backend) => ({ ...backend, printsEachRecord: true, group: false })))
  return (record) => {
    text = undefined
    engine.write(`${lineOf(record)}\n`)
    engine.commit()
    // pino-pretty's type leaves undefined out too, and code that was written against it must compile.
    return text as unknown as string
  }
}

function lineOf(record: unknown): string {
  if (typeof record === 'object' && record !== null && !Buffer.isBuffer(record)) return stringifyRecord(record)
  const line = String(record).replace(/\r?\n$/, '')
  try {
    // A newline in sound JSON stands between two tokens.
    return line.includes('\n') && JSON.parse(line) ? line.replace(/[\r\n]/g, '') : line
  } catch {
    return line
  }
}

function stringifyRecord(record: object): string {
  const parents: unknown[] = []
  return JSON.stringify(record, function (this: unknown, _, value: unknown) {
    if (typeof value === 'bigint') return String(value)
    if (typeof value !== 'object' || value === null) return value
    parents.length = parents.indexOf(this) + 1
    if (parents.includes(value)) return CIRCULAR
    const shown = isNativeError(value) ? loadPino().stdSerializers.err(value) : value
    parents.push(value, shown)
    return shown
  })
}

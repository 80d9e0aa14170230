import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { createStream } from 'pino-dry'
import { line, TIME, tempFolder } from './index.mjs'

export const list = (folder) => readdirSync(folder).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))

export function readLog(folder, name) {
  const bytes = readFileSync(join(folder, name))
  return (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString()
}

/** The texts of `app.log` and its numbered old files, from the oldest to the newest. */
export function readNumbered(folder) {
  const names = list(folder).filter((name) => name.startsWith('app.log'))
  return names.reverse().map((name) => readLog(folder, name))
}

export const contents = (folder) => Object.fromEntries(list(folder).map((name) => [name, readLog(folder, name)]))

/** A backend on `app.log`, with a clock to set and its crash reports at hand. */
export function fileBackend(options = {}, folder = tempFolder(), now = TIME) {
  const backend = { folder, path: join(folder, 'app.log'), now, reports: [] }
  const onCrash = (error, _, report) => backend.reports.push({ code: error.code, ...report })
  backend.stream = createStream({ stream: backend.path, clock: () => backend.now, onCrash, ...options })
  backend.log = (...messages) => backend.stream.write(messages.map((msg) => `${line({ msg })}\n`).join(''))
  return backend
}

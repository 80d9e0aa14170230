// The logs that the command is measured on.
import { closeSync, mkdirSync, openSync, readFileSync, rmSync, utimesSync, writeFileSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import pino from 'pino'
import { shopLines } from '../test/support/shop-log.mjs'

const DAY = 86_400_000
const PER_DAY = 96_000
export const IN_LAST_QUARTER_HOUR = PER_DAY / 96
const TENANTS = 200

/** One entry in `TENANTS` is an error, has a given tenant, or has the rarer message. */
const tenantEntry = (seq) => [
  seq % TENANTS === 7 ? 'error' : 'info',
  { seq, tenant: `tenant-${100 + (seq % TENANTS)}`, user: { id: seq % 1000, name: 'Zoë' } },
  seq % TENANTS === 9 ? 'Upstream timed out' : 'User logged in',
]

/** Writes a log of a workload's entries. */
export function writeLog(path, count, entry) {
  return writeLogWith(path, count, (logger) => (seq) => {
    const [level, fields, message] = entry(seq)
    logger[level](fields, message)
  })
}

/** Writes a log with Pino, its entries a millisecond apart. `prepare` returns the function that logs the nth entry. */
export function writeLogWith(path, count, prepare) {
  const fd = openSync(path, 'w')
  let time = 1_700_000_000_000
  let lines = []
  const options = { name: 'bench', level: 'debug', timestamp: () => `,"time":${time++}` }
  const logOne = prepare(pino(options, { write: (line) => lines.push(line) }))
  for (let seq = 0; seq < count; seq++) {
    logOne(seq)
    if (lines.length < 1000 && seq < count - 1) continue
    writeSync(fd, lines.join(''))
    lines = []
  }
  closeSync(fd)
  return path
}

/** Writes the shop's log, and returns how many of its lines have each of `texts`. */
export function writeShopLog(path, options, texts = []) {
  const fd = openSync(path, 'w')
  const counts = texts.map(() => 0)
  let lines = []
  for (const line of shopLines(options)) {
    for (const [index, text] of texts.entries()) counts[index] += Number(line.includes(text))
    if (lines.push(line) < 1000) continue
    writeSync(fd, lines.join(''))
    lines = []
  }
  writeSync(fd, lines.join(''))
  closeSync(fd)
  return counts
}

/** Thirty days of entries, a file a day, each last written at its day's end. */
export function writeDays(folder) {
  const first = Date.parse('2023-10-01T00:00Z')
  let newest
  mkdirSync(folder)
  for (let start = first; start < first + 30 * DAY; start += DAY) {
    const path = writeLog(join(folder, 'day'), PER_DAY, tenantEntry)
    let count = 0
    const text = readFileSync(path, 'utf8').replace(/"time":\d+/g, () => `"time":${start + (count++ * DAY) / PER_DAY}`)
    newest = join(folder, `app.log.${new Date(start).toISOString().slice(0, 10)}.gz`)
    writeFileSync(newest, gzipSync(text))
    utimesSync(newest, new Date(start + DAY), new Date(start + DAY))
    rmSync(path)
  }
  return { folder, newest, since: new Date(first + 30 * DAY - DAY / 96).toISOString() }
}

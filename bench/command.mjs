// The command: file to file, start-up included.
import { appendFileSync, closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import pino from 'pino'
import { checkOutput, here, inTempFolder, pairedRounds, printColumns, printTable, runNode } from './measure.mjs'
import { WORKLOADS } from './workloads.mjs'

export const DRY = here('../dist/src/cli/bin.js')
const PRETTY = here('node_modules/pino-pretty/bin.js')
export const DETAILS = [DRY, '--template', 'details']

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
  return { path, count }
}

export function runCommand(args, { path, count }, { reader = '', marker } = {}) {
  return () =>
    inTempFolder(async (folder) => {
      const run = await runNode(args, `< '${path}' ${reader} > '${folder}/out.log'`)
      await checkOutput(folder, count, marker)
      return run
    })
}

export const command = () =>
  inTempFolder(async (folder) => {
    const results = {}
    for (const [workload, { entry, count }] of Object.entries(WORKLOADS)) {
      const input = writeLog(join(folder, 'input.log'), count, entry)
      const rounds = await pairedRounds({
        peer: runCommand([PRETTY, '-S', '--no-colorize'], input),
        details: runCommand(DETAILS, input),
        json: runCommand([DRY, '--formatter', 'json'], input),
        piped: runCommand(DETAILS, input, { reader: '| cat' }),
        colouredPeer: runCommand([PRETTY, '-c'], input),
        pretty: runCommand([DRY, '-c'], input),
      })
      results[workload] = {
        '`details`, time': `${Math.round(rounds.median('details'))} ms`,
        '`pino-pretty -S` ÷ `details`': rounds.ratio('peer', 'details'),
        '`pino-pretty -S` ÷ json': rounds.ratio('peer', 'json'),
        '`pino-pretty -c` ÷ coloured `pretty`': rounds.ratio('colouredPeer', 'pretty'),
        '`details` to a pipe ÷ to a file': rounds.ratio('piped', 'details'),
        'Peak memory: `details`, `pretty`, pino-pretty': ['details', 'pretty', 'peer'].map(rounds.peak).join(', '),
      }
    }
    printColumns('The command', results)
  })

function repeated({ path, count }, times) {
  const log = readFileSync(path)
  writeFileSync(`${path}.long`, '')
  for (let copy = 0; copy < times; copy++) appendFileSync(`${path}.long`, log)
  return { path: `${path}.long`, count: count * times }
}

export const scale = () =>
  inTempFolder(async (folder) => {
    const log = (name, ...how) => writeLog(join(folder, name), ...how)
    const longLines = (length) =>
      log(`length-${length}`, 100, (seq) => ['info', { seq, text: 'é.'.repeat(length) }, 'm'])
    const manyKeys = (count) => {
      const keys = Object.fromEntries(Array.from({ length: count }, (_, n) => [`key${n}`, n]))
      return log(`keys-${count}`, 200, (seq) => ['info', { seq, ...keys }, 'm'])
    }
    const request = (seq) => ['info', { reqId: `req-${seq}`, req: { method: 'GET', url: '/seq' } }, 'incoming request']
    const mixed = log('mixed', 500_000, WORKLOADS.mixed.entry)
    const pairs = {
      'Entries: 500,000 to 5 million': [DETAILS, mixed, repeated(mixed, 10)],
      "A line's length: 300 KB to 3 MB": [DETAILS, longLines(1e5), longLines(1e6)],
      "A line's keys: 2,000 to 20,000": [DETAILS, manyKeys(2000), manyKeys(20_000)],
      'Requests that never finish: 100,000 to a million': [
        [DRY, '--formatter', 'rack'],
        log('open-1', 100_000, request),
        log('open-10', 1_000_000, request),
      ],
    }
    const rows = []
    for (const [Growth, [args, one, ten]] of Object.entries(pairs)) {
      const rounds = await pairedRounds({ one: runCommand(args, one), ten: runCommand(args, ten) })
      rows.push({
        Growth,
        Time: rounds.ratio('ten', 'one'),
        'Peak memory': `${rounds.peak('one')} to ${rounds.peak('ten')}`,
      })
    }
    const reader = `| '${process.execPath}' '${here('slow-reader.mjs')}'`
    const slow = await pairedRounds(
      { fast: runCommand(DETAILS, mixed), slow: runCommand(DETAILS, mixed, { reader }) },
      1,
    )
    rows.push({
      Growth: 'A file to a slow reader on a pipe',
      Time: slow.ratio('slow', 'fast'),
      'Peak memory': `${slow.peak('fast')} to ${slow.peak('slow')}`,
    })
    printTable('Scale, with the command', rows)
  })

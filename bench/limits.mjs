// Peak memory under the heaviest loads, and what a signal costs.
import { execFileSync, spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { runCommand } from './command.mjs'
import { runLogger } from './files.mjs'
import { writeLog, writeLogWith, writeShopLog } from './log-files.mjs'
import {
  checkOutput,
  here,
  inTempFolder,
  measureEach,
  median,
  megabytes,
  printTable,
  ROUNDS,
  runNode,
} from './measure.mjs'
import { runSender } from './servers.mjs'
import { WORKLOADS } from './workloads.mjs'

const MILLION = 1_000_000
const BURSTS = 30
const BURST_MS = 10

const script = (code) => ['--input-type=module', '-e', code]

const besideStalledPipe = () =>
  inTempFolder(async (folder) => {
    execFileSync('mkfifo', [join(folder, 'fifo')])
    const run = await runNode(
      script(`import pino from '${here('node_modules/pino/pino.js')}'
        import { createTransport } from '${here('../dist/src/index.mjs')}'
        process.env.TMPDIR = '${folder}'
        const logger = pino(createTransport({ backends: [{ stream: '${folder}/fifo' }, { stream: '${folder}/out.log' }] }))
        for (let seq = 0; seq < 300000; seq++) logger.info({ seq }, 'x'.repeat(1000))`),
    )
    await checkOutput(folder, 300_000)
    return run
  })

/** Runs the command on the log that `write` makes at a path. */
const commandOn = (write, args, lines, marker) => () =>
  inTempFolder((folder) => runCommand([...args, write(join(folder, 'input.log'))], lines, marker)())

const writeRequests = (path) =>
  writeLogWith(path, MILLION, (logger) => (seq) => {
    const child = logger.child({ reqId: `req-${seq.toString(36)}` })
    child.info({ req: { method: 'GET', url: '/' } }, 'incoming request')
    child.info({ seq }, 'Handled')
    child.info({ res: { statusCode: 200 }, responseTime: 2 }, 'request completed')
  })

/** Runs the command on a million of the shop's requests, each from another user. */
const onManyUsers = (args, marker) =>
  commandOn(
    (path) => writeShopLog(path, { requests: MILLION, users: Infinity, cause: 'message' }) && path,
    args,
    1,
    marker,
  )

const LOADS = {
  'A million entries through `pino/file`': runLogger('pino/file', MILLION),
  'The same through `createTransport`': runLogger('own: details', MILLION),
  'The same to a server that is down, and gets them all afterwards': runSender('own: server', {
    formatter: 'otlp',
    count: MILLION,
    hasOutage: true,
  }),
  '300 MB to a pipe that nobody reads': besideStalledPipe,
  'The command, printing a million entries': commandOn(
    (path) => writeLog(path, MILLION, WORKLOADS.mixed.entry),
    [],
    MILLION,
  ),
  '`--count-by` of five million different values': commandOn(
    (path) => writeLog(path, 5 * MILLION, (seq) => ['info', { user: `user-${seq}` }]),
    ['--count-by', 'user', '--head', '10'],
    10,
    '1+  user-',
  ),
  '`--compare` of a million requests, each from another user': onManyUsers(
    ['--compare', 'status >= 500'],
    'no rate for refund #',
  ),
  '`--count-by time:1s,userId,route --measure` of the same': onManyUsers(
    ['--count-by', 'time:1s,userId,route', '--measure', 'responseTime', '--head', '1'],
    '+  2023',
  ),
  '`--whole-request` of a million requests that all match': commandOn(
    writeRequests,
    ['--whole-request', '--formatter', 'pino', '--grep', 'Handled'],
    MILLION,
    'Handled',
  ),
}

/** An app logs as fast as it can, in bursts, and then sends itself SIGTERM. This returns how many entries are missing. */
const lostToSignal = (name) =>
  inTempFolder((folder) => {
    const app = `import { writeSync } from 'node:fs'
      import { LOGGERS } from '${here('loggers.mjs')}'
      const { log } = await LOGGERS['${name}']('${folder}')
      let seq = 0
      for (let burst = 0; burst < ${BURSTS}; burst++) {
        await new Promise(setImmediate)
        for (const end = performance.now() + ${BURST_MS}; performance.now() < end; seq++) log('info', { seq }, 'm')
      }
      writeSync(1, String(seq))
      process.kill(process.pid, 'SIGTERM')`
    writeFileSync(join(folder, 'app.mjs'), app)
    const logged = Number(spawnSync(process.execPath, [join(folder, 'app.mjs')]).stdout)
    const entries = logged - (readFileSync(join(folder, 'out.log'), 'latin1').match(/\n/g)?.length ?? 0)
    return { entries, ms: (entries / logged) * BURSTS * BURST_MS }
  })

export async function limits() {
  printTable('Memory', await measureEach(LOADS, async (Load, run) => ({ Load, 'Peak memory': megabytes(await run()) })))
  const rows = await measureEach(
    { '`createTransport`': 'own: details', '`pino/file`': 'pino/file' },
    async (Logger, name) => {
      const losses = []
      while (losses.length < ROUNDS) losses.push(await lostToSignal(name))
      const typical = (field) => median(losses.map((loss) => loss[field]))
      return {
        Logger,
        'Entries lost': typical('entries').toLocaleString('en'),
        'Logged in the last': `${typical('ms').toFixed(1)} ms`,
      }
    },
  )
  printTable('An unhandled signal', rows)
}

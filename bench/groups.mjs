// Pretty with `group`: its speed on the shop's log, and its memory when requests never end.
import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { runShell } from './command.mjs'
import { startApp } from './files.mjs'
import {
  checkOutput,
  compare,
  compareApps,
  here,
  inTempFolder,
  measureEach,
  megabytes,
  printTable,
  ROUNDS,
  runNode,
} from './measure.mjs'

const DRY = `${process.execPath} ${here('../dist/src/cli/bin.js')} --group`
const PRETTY = `${process.execPath} ${here('node_modules/pino-pretty/bin.js')}`
const VISITS = 5000
const VISITS_A_ROUND = 300
const ORDERS_IN_A_VISIT = 2
/** Our line for an order shows that its records were joined. */
const MARKERS = { ours: 'POST /orders 201', peer: 'Order placed' }
const RATIO = 'Time ÷ pino-pretty'
const MILLION = 1_000_000

/** The shop's twelve requests, over and over, each time with new ids. */
async function writeShopLog(path) {
  const { lines } = await import('./shop-entries.mjs')
  const visit = lines.join('')
  for (let count = 0; count < VISITS; count++) appendFileSync(path, visit.replaceAll('"req-', `"req-${count}-`))
  return path
}

/** An app logs the shop's entries to a file, through one of our loggers and through pino-pretty's target. */
async function ratioInApp(name) {
  const { lines } = await import('./shop-entries.mjs')
  const job = { workload: 'shop', count: VISITS_A_ROUND * lines.length }
  const start = (each, marker) => startApp({ ...job, name: each }, VISITS_A_ROUND * ORDERS_IN_A_VISIT, marker)
  return compareApps(start(name, MARKERS.ours), start('pino-pretty', MARKERS.peer))
}

const LOGGERS = { '`createTransport`': 'own: group', 'The target': 'group' }
const OUTPUTS = {
  'The command, to a file': (command) => command,
  'The command, on a terminal of 100 columns': (command) => `script -qec "stty cols 100; ${command}" /dev/null`,
}

/** Each is the code that logs the nth request's start. */
const STARTS = {
  Fastify: `const log = logger.child({ reqId: 'req-' + seq })
    log.info({ req: { method: 'GET', url: '/orders' } }, 'incoming request')`,
  'pino-http': "const log = logger.child({ req: { id: seq, method: 'GET', url: '/orders', headers: {} } })",
}

const neverEnding = (start) =>
  inTempFolder(async (folder) => {
    const app = `import pino from '${here('node_modules/pino/pino.js')}'
      import { createTransport } from '${here('../dist/src/index.mjs')}'
      const logger = pino(createTransport({ formatter: 'pretty', group: '1h', stream: '${folder}/out.log' }))
      for (let seq = 0; seq < ${MILLION}; seq++) {
        ${start}
        log.info({ seq }, 'Loading the order')
      }`
    const run = await runNode(['--input-type=module', '-e', app])
    await checkOutput(folder, MILLION)
    return run
  })

export const groups = () =>
  inTempFolder(async (folder) => {
    const log = await writeShopLog(join(folder, 'shop.log'))
    const inApps = await measureEach(LOGGERS, async (Setup, name) => ({ Setup, [RATIO]: await ratioInApp(name) }))
    const inCommand = await measureEach(OUTPUTS, async (Setup, wrap) => {
      const run = (command, marker) => runShell(wrap(`${command} < ${log}`), VISITS * ORDERS_IN_A_VISIT, marker)
      const { ratio } = await compare(run(DRY, MARKERS.peer), run(PRETTY, MARKERS.peer), Math.ceil(ROUNDS / 3))
      return { Setup, [RATIO]: ratio }
    })
    printTable('Groups', [...inApps, ...inCommand])
    const peaks = await measureEach(STARTS, async (name, start) => ({
      'A million requests that never end': name,
      'Peak memory': megabytes(await neverEnding(start)),
    }))
    printTable('Groups that never end', peaks)
  })

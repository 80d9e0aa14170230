// A logger with levels by module, or with Pino's own. A parent that forks it asks for each round of calls below the level.
// With no parent, it makes a million short-lived children, and prints what the heap has gained.
import { setImmediate } from 'node:timers/promises'
import pino from 'pino'
import { setLevels } from 'pino-dry'

const CALLS = 10_000_000
const CHILDREN = 1_000_000
const CHILDREN_A_TURN = 1000

const { name } = JSON.parse(process.argv[2])
const logger = pino({ level: 'info' }, { write: () => process.exit(1) })
if (name === 'setLevels') setLevels(logger, 'info,db:*=debug')
// With one logger, V8 would remove the call altogether.
const children = ['http', 'cache', 'jobs', 'mail'].map((module) => logger.child({ module }).child({ reqId: 'req-1' }))

function round() {
  const start = performance.now()
  for (let seq = 0; seq < CALLS; seq++) children[seq % children.length].debug('Cache hit %d', seq)
  return { ms: performance.now() - start }
}

async function heapSize() {
  for (let pass = 0; pass < 3; pass++) {
    await setImmediate()
    globalThis.gc()
  }
  return process.memoryUsage().heapUsed
}

async function heapGainedByChildren() {
  const before = await heapSize()
  for (let seq = 0; seq < CHILDREN; seq++) {
    logger.child({ reqId: seq }).child({ module: 'db:orders' }).trace('Query')
    if (seq % CHILDREN_A_TURN === 0) await setImmediate()
  }
  return (await heapSize()) - before
}

if (process.send) {
  process.on('message', () => process.send(round()))
  process.send('ready')
} else {
  process.stderr.write(String(await heapGainedByChildren()))
}

// One logger in a process of its own. A parent that forks it asks for each round. With no parent, it logs one round.
import { setImmediate } from 'node:timers/promises'
import { LOGGERS } from './loggers.mjs'
import { fastifyRequests, SHOP, WORKLOADS } from './workloads.mjs'

const TURN_EVERY = 1000

const { name, workload, count, folder, requests, ...settings } = JSON.parse(process.argv[2])
const { logger, log, flush, close } = await LOGGERS[name](folder, settings)
const { entry } = workload === 'shop' ? await SHOP.load() : (WORKLOADS[workload] ?? {})
if (requests) logger.level = 'debug'

const logOne = requests ? fastifyRequests(logger, requests) : (seq) => log(...entry(seq))
let seq = 0

async function round(finish) {
  const start = performance.now()
  for (const end = seq + count; seq < end; ) {
    for (const turnAt = Math.min(seq + TURN_EVERY, end); seq < turnAt; seq++) logOne(seq)
    // A server's event loop turns, and only then does Pino hand lines to its worker.
    await setImmediate()
  }
  await finish()
  return { ms: performance.now() - start }
}

if (process.send) {
  process.on('message', async () => process.send(await round(flush))).once('disconnect', close)
  process.send('ready')
} else {
  process.stderr.write(JSON.stringify(await round(close)))
}

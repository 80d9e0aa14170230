// One logger in a process of its own. A parent that forks it asks for each round. With no parent, it logs one round.
import { setImmediate } from 'node:timers/promises'
import { LOGGERS } from './loggers.mjs'
import { fastifyRequests, SHOP, shopRequests, WORKLOADS } from './workloads.mjs'

const TURN_EVERY = 1000

const { name, workload, count, folder, requests, ...settings } = JSON.parse(process.argv[2])
const { logger, log, flush, close } = await LOGGERS[name](folder, settings)
const { entry } = workload === 'shop' ? await SHOP.load() : (WORKLOADS[workload] ?? {})
const logRequests = workload === 'shop requests' ? shopRequests(logger) : requests && fastifyRequests(logger, requests)
if (logRequests) logger.level = 'debug'

const logOne = logRequests || ((seq) => log(...entry(seq)))
let seq = 0

async function round(finish) {
  const start = performance.now()
  const usageBefore = process.cpuUsage()
  for (const end = seq + count; seq < end; ) {
    for (const turnAt = Math.min(seq + TURN_EVERY, end); seq < turnAt; seq++) logOne(seq)
    // A server's event loop turns, and only then does Pino hand lines to its worker.
    await setImmediate()
  }
  await finish()
  // The processor time is that of all the process's threads.
  const { user, system } = process.cpuUsage(usageBefore)
  return { ms: performance.now() - start, cpuMs: (user + system) / 1000 }
}

if (process.send) {
  process.on('message', async () => process.send(await round(flush))).once('disconnect', close)
  process.send('ready')
} else {
  process.stderr.write(JSON.stringify(await round(close)))
}

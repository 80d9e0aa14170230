// One run of one logger, in a process of its own. It prints its timings as JSON on stderr.
import { setImmediate } from 'node:timers/promises'
import { LOGGERS } from './loggers.mjs'
import { fastifyRequests, WORKLOADS } from './workloads.mjs'

const { name, workload, count, folder, turnEvery = 1000, call, requests, ...settings } = JSON.parse(process.argv[2])
const { logger, log, close } = await LOGGERS[name](folder, settings)
const { entry } = WORKLOADS[workload] ?? {}
if (requests) logger.level = 'debug'

const CALLS = {
  disabled: (seq) => logger.debug({ seq }, 'User logged in'),
  'fields first': (seq) => logger.info({ seq, user_id: 42 }, 'User logged in'),
  'message first': (seq) => logger.info('User logged in', { seq, user_id: 42 }),
}
const logOne = requests ? fastifyRequests(logger, requests) : (CALLS[call] ?? ((seq) => log(...entry(seq))))

const start = performance.now()
const cpuBefore = process.cpuUsage()
for (let seq = 0; seq < count; ) {
  for (const end = Math.min(seq + turnEvery, count); seq < end; seq++) logOne(seq)
  // A server's event loop turns, and only then does Pino hand lines to its worker.
  await setImmediate()
}
const callerMs = performance.now() - start
await close()
const { user, system } = process.cpuUsage(cpuBefore)
process.stderr.write(JSON.stringify({ ms: performance.now() - start, callerMs, cpuMs: (user + system) / 1000 }))

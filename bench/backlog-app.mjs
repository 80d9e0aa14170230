// An app whose server is down until it has a large backlog. bench/backlog.mjs tells it what to do next.
import { once } from 'node:events'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import pino from 'pino'
import { createTransport } from '../dist/src/index.mjs'

const { url, folder, backlogDir, bytes } = JSON.parse(process.argv[2])
/** The app logs this many entries, and then an error, again and again while the server recovers. */
const BURST = 200

process.env.TMPDIR = join(folder, 'temp')
const errorsPath = join(folder, 'errors.log')
const transport = createTransport({
  onCrash() {},
  backends: [
    { url, backlogDir, maxBacklog: '2GB' },
    { stream: errorsPath, level: 'error' },
  ],
})
const logger = pino(transport)
const worst = { callMs: 0, otherBackendMs: 0 }
let logged = 0

function log(level) {
  const start = performance.now()
  logger[level]({ seq: logged++ }, 'The order was paid by card')
  worst.callMs = Math.max(worst.callMs, performance.now() - start)
}

async function logBurst() {
  for (let count = 0; count < BURST; count++) log('info')
  const { size } = statSync(errorsPath)
  const start = performance.now()
  log('error')
  while (statSync(errorsPath).size === size) await setTimeout(1)
  worst.otherBackendMs = Math.max(worst.otherBackendMs, performance.now() - start)
}

const lines = `${JSON.stringify({ level: 30, time: Date.now(), seq: 0, msg: 'x'.repeat(180) })}\n`.repeat(1000)
for (let size = 0; size < bytes; size += lines.length) {
  transport.write(lines)
  logged += 1000
}
await transport.stats()
process.send({ logged })

const [order] = await once(process, 'message')
if (order === 'exit') process.exit()
do await logBurst()
while ((await transport.stats())[0].waiting > 50 * BURST)
await transport.close()
process.send({ logged, ...worst })

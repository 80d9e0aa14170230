// What a large backlog costs the app: while its server recovers, and at an exit.
import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { forkApp, inTempFolder, measureEach, printTable } from './measure.mjs'

const RUNS = 3
/** At an exit, the server takes this long to answer, so that it is still far behind at the end. */
const SLOW_ANSWER_MS = 300

function countLines(bytes) {
  let count = 0
  for (let at = bytes.indexOf('\n'); at >= 0; at = bytes.indexOf('\n', at + 1)) count++
  return count
}

const linesUnder = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.log') && name !== 'errors.log')
    .reduce((sum, name) => sum + countLines(readFileSync(join(folder, name))), 0)

/** Starts a server that is down, and an app that fills its backlog. */
function withBacklog({ bytes, hasFolder }, work) {
  return inTempFolder(async (folder) => {
    const state = { isUp: false, delayMs: 0, accepted: 0, unanswered: 0 }
    const server = createServer((request, response) => {
      let lines = 0
      request.on('error', () => {})
      request.on('data', (chunk) => {
        lines += countLines(chunk)
      })
      request.on('end', async () => {
        const { isUp, delayMs } = state
        if (isUp) state.accepted += lines
        if (isUp) state.unanswered = lines
        if (delayMs > 0) await setTimeout(delayMs)
        response.writeHead(isUp ? 200 : 503).end()
      })
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    mkdirSync(join(folder, 'temp'))
    const url = `http://127.0.0.1:${server.address().port}`
    const backlogDir = hasFolder ? join(folder, 'unsent') : undefined
    const app = forkApp('backlog-app.mjs', { name: 'backlog', url, folder, backlogDir, bytes })
    const { logged } = await app.next()
    return work({ app, state, folder, logged }).finally(() => server.close())
  })
}

async function recovery({ app, state }) {
  state.isUp = true
  app.send('recover')
  const result = await app.next()
  await app.end()
  if (state.accepted !== result.logged) throw new Error(`${state.accepted} of ${result.logged} entries arrived`)
  return result
}

async function exit({ app, state, folder, logged }) {
  Object.assign(state, { isUp: true, delayMs: SLOW_ANSWER_MS })
  const start = performance.now()
  app.send('exit')
  await app.exited
  const exitMs = performance.now() - start
  // The last request may be both at the server and on disk.
  const twice = state.accepted + linesUnder(folder) - logged
  if (twice !== 0 && twice !== state.unanswered) throw new Error(`the entries are off by ${twice}`)
  return { exitMs }
}

const BACKLOGS = {
  '1 MB in memory': { bytes: 2 ** 20, hasFolder: false },
  '1 GB in the temporary folder': { bytes: 2 ** 30, hasFolder: false },
  '1 GB in `backlogDir`': { bytes: 2 ** 30, hasFolder: true },
}

export async function backlog() {
  const rows = await measureEach(BACKLOGS, async (Waiting, settings) => {
    const runs = []
    while (runs.length < RUNS) {
      runs.push({ ...(await withBacklog(settings, recovery)), ...(await withBacklog(settings, exit)) })
    }
    const worst = (field) => Math.max(...runs.map((run) => run[field]))
    return {
      Waiting,
      'Longest log call': `${Math.ceil(worst('callMs'))} ms`,
      "Longest wait of another backend's entry": `${Math.ceil(worst('otherBackendMs'))} ms`,
      Exit: `${(worst('exitMs') / 1000).toFixed(1)} s`,
    }
  })
  printTable('A large backlog', rows)
}

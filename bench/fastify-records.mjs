// Fastify's two records for each request, without the server: the cost of joining them, and of `hold`.
import { join } from 'node:path'
import { DETAILS, DRY, runCommand, writeLogWith } from './command.mjs'
import { checkOutput, here, inTempFolder, pairedRounds, printColumns, runNode } from './measure.mjs'
import { FAILS_EVERY, fastifyRequests } from './workloads.mjs'

const ENTRIES = 240_000
const MARKER = 'reqId'

/** How many of the entries a logger writes. The rack formatter joins two records, and `hold` drops debug entries. */
function linesOf(name, count, debug) {
  const requests = count / (debug + 2)
  if (name === 'nothing') return 0
  if (!name.includes('rack')) return count
  return requests + debug * (name.endsWith('hold') ? requests / FAILS_EVERY : requests)
}

export function runRequests(name, requests, { count = ENTRIES, ...settings } = {}) {
  return () =>
    inTempFolder(async (folder) => {
      const run = await runNode([here('app.mjs'), JSON.stringify({ name, requests, count, folder, ...settings })])
      await checkOutput(folder, linesOf(name, count, requests.debug), MARKER)
      return JSON.parse(run.stderr)
    })
}

async function measure(requests, folder) {
  const { debug } = requests
  const log = writeLogWith(join(folder, 'input.log'), ENTRIES * 2, (logger) => fastifyRequests(logger, requests))
  const joined = { ...log, count: linesOf('rack', log.count, debug) }
  const names = ['pino/file', 'rack', 'own: rack', 'own: rack, hold', 'nothing']
  const { ratio } = await pairedRounds({
    ...Object.fromEntries(names.map((name) => [name, runRequests(name, requests)])),
    'command: details': runCommand(DETAILS, log, { marker: MARKER }),
    'command: rack': runCommand([DRY, '--formatter', 'rack'], joined, { marker: MARKER }),
  })
  return {
    'The rack target ÷ `pino/file`': ratio('rack', 'pino/file'),
    '`createTransport` with rack ÷ `pino/file`': ratio('own: rack', 'pino/file'),
    'The same with `hold: true` ÷ without': ratio('own: rack, hold', 'own: rack'),
    'Pino writing to nothing ÷ `pino/file`: the limit': ratio('nothing', 'pino/file'),
    'The command: rack ÷ `details`': ratio('command: rack', 'command: details'),
  }
}

export async function records() {
  const results = {}
  for (const debug of [0, 6]) {
    for (const open of [1, 200])
      results[`${debug} debug, ${open} open`] = await inTempFolder((folder) => measure({ debug, open }, folder))
  }
  printColumns("Fastify's two records for each request", results)
}

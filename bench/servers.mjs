// Sending to a server on loopback: from the first entry until the transport has closed, with the records counted there.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { gunzipSync } from 'node:zlib'
import { ExportLogsServiceRequest } from '../test/support/servers.mjs'
import { here, inTempFolder, pairedRounds, printColumns, printTable, runNode } from './measure.mjs'
import { runLogger } from './worker.mjs'
import { WORKLOADS } from './workloads.mjs'

const OUTAGE_ENTRIES = 1_000_000
const sum = (list, count) => list.reduce((total, each) => total + count(each), 0)

function recordsIn({ headers, sent }) {
  const body = headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent
  const type = headers['content-type']
  if (type.includes('ndjson')) return body.toString('latin1').split('\n').length - 1
  if (type.includes('json')) return sum(JSON.parse(body).streams, ({ values }) => values.length)
  const { resourceLogs } = ExportLogsServiceRequest.decode(body)
  return sum(resourceLogs, ({ scopeLogs }) => sum(scopeLogs, ({ logRecords }) => logRecords.length))
}

/** The server decodes the requests after the run, so that it takes little from the two cores meanwhile. */
function runSender(name, workload, { count = WORKLOADS[workload].count / 2, hasOutage = false, ...settings } = {}) {
  return () =>
    inTempFolder(async (folder) => {
      const requests = []
      let isDown = hasOutage
      const server = createServer(async (request, response) => {
        const sent = await buffer(request).catch(() => undefined)
        if (request.url === '/recover') isDown = false
        else if (sent && !isDown) requests.push({ headers: request.headers, sent })
        response.writeHead(isDown ? 503 : 200).end()
      })
      await once(server.listen(0, '127.0.0.1'), 'listening')
      const url = `http://127.0.0.1:${server.address().port}`
      const job = { name, workload, count, folder, url, hasOutage, ...settings }
      const run = await runNode([here('app.mjs'), JSON.stringify(job)]).finally(() => server.close())
      const arrived = sum(requests, recordsIn)
      if (!name.startsWith('pino-') && arrived !== count) throw new Error(`${name}: ${arrived} of ${count} arrived`)
      // Reports of an outage come before the timings.
      return { ...run, ...JSON.parse(run.stderr.split('\n').at(-1)), share: arrived / count }
    })
}

const OURS = {
  '`createTransport` with otlp': ['own: server', { formatter: 'otlp' }],
  'The same with `backlogDir`': ['own: server', { formatter: 'otlp', keeps: true }],
  'The target `pino-dry/otlp`': ['otlp'],
  "`createTransport` with Pino's lines, not gzipped": ['own: server', { formatter: 'pino' }],
}
const PEERS = ['pino-opentelemetry-transport', 'pino-loki']

export async function servers() {
  const results = {}
  for (const workload of ['mixed', 'http', 'large']) {
    const { ratio, median } = await pairedRounds({
      'pino/file': runLogger('pino/file', workload),
      ...Object.fromEntries(Object.entries(OURS).map(([row, [name, more]]) => [row, runSender(name, workload, more)])),
      ...Object.fromEntries(PEERS.map((name) => [name, runSender(name, workload)])),
    })
    const arrived = (name) => `${Math.floor(median(name, 'share') * 100)}% arrived`
    results[workload] = Object.fromEntries([
      ...Object.keys(OURS).map((row) => [row, ratio(row, 'pino/file')]),
      ...PEERS.map((name) => [name, `${ratio(name, 'pino/file')}; ${arrived(name)}`]),
    ])
  }
  printColumns('Sending to a server ÷ `pino/file`', results)
}

export async function outage() {
  const options = { formatter: 'otlp', count: OUTAGE_ENTRIES, hasOutage: true }
  const rounds = await pairedRounds({
    'The usual backlog': runSender('own: server', 'mixed', options),
    '`backlogDir`': runSender('own: server', 'mixed', { ...options, keeps: true }),
  })
  printTable(
    'A million entries during an outage, which all arrive after it',
    ['The usual backlog', '`backlogDir`'].map((name) => ({ 'Kept in': name, 'Peak memory': rounds.peak(name) })),
  )
}

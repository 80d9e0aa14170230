// Sending to a server on loopback: from the first entry until the transport has closed, with the records counted there.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { setTimeout } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import { ExportLogsServiceRequest } from '../test/support/servers.mjs'
import { runLogger } from './files.mjs'
import { compare, here, inTempFolder, measureEach, megabytes, printTable, ROUNDS, runNode } from './measure.mjs'

const BURST = 200_000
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
export function runSender(name, { count = BURST, hasOutage = false, delayMs = 0, ...settings } = {}) {
  return () =>
    inTempFolder(async (folder) => {
      const requests = []
      let isDown = hasOutage
      const server = createServer(async (request, response) => {
        const sent = await buffer(request).catch(() => undefined)
        if (request.url === '/recover') isDown = false
        else if (sent && !isDown) requests.push({ headers: request.headers, sent })
        if (delayMs > 0) await setTimeout(delayMs)
        response.writeHead(isDown ? 503 : 200).end()
      })
      await once(server.listen(0, '127.0.0.1'), 'listening')
      const url = `http://127.0.0.1:${server.address().port}`
      const job = { name, workload: 'mixed', count, folder, url, hasOutage, ...settings }
      const run = await runNode([here('app.mjs'), JSON.stringify(job)]).finally(() => server.close())
      const arrived = sum(requests, recordsIn)
      if (!name.startsWith('pino-') && arrived !== count) throw new Error(`${name}: ${arrived} of ${count} arrived`)
      // Reports of an outage come before the timings.
      return { ...run, ...JSON.parse(run.stderr.split('\n').at(-1)), share: arrived / count }
    })
}

const SENDERS = {
  '`createTransport` with otlp': ['own: server', { formatter: 'otlp' }],
  'The same with `backlogDir`': ['own: server', { formatter: 'otlp', keeps: true }],
  'The target `pino-dry/otlp`': ['otlp'],
  '`createTransport` with JSON lines': ['own: server', { formatter: 'pino' }],
  'pino-opentelemetry-transport': ['pino-opentelemetry-transport'],
  'pino-loki': ['pino-loki'],
}

export async function servers() {
  const rows = await measureEach(SENDERS, async (Sender, how) => {
    const { ratio, typical } = await compare(runSender(...how), runLogger('pino/file', BURST))
    return {
      Sender,
      'Time ÷ `pino/file`': ratio,
      'Entries that arrived': `${Math.floor(typical('ours', 'share') * 100)}%`,
    }
  })
  printTable('Sending to a server', rows)
}

const DISTANT = { count: 80_000, workload: 'large', delayMs: 300 }
const DISTANT_SENDERS = {
  'JSON lines': { formatter: 'pino' },
  'otlp, with `backlogDir`': { formatter: 'otlp', keeps: true },
}

export async function distant() {
  const rows = await measureEach(DISTANT_SENDERS, async (Sender, settings) => {
    const run = (concurrency) => runSender('own: server', { ...DISTANT, ...settings, concurrency })
    const { ratio, typical } = await compare(run(1), run(8), Math.ceil(ROUNDS / 7))
    const rate = (side) => (Math.round((DISTANT.count / typical(side, 'ms')) * 10) * 100).toLocaleString('en')
    return {
      Sender,
      'Entries a second, with `concurrency: 1`': rate('ours'),
      'With 8': rate('peer'),
      Ratio: ratio,
      'Peak memory with 8': megabytes({ megabytes: typical('peer', 'megabytes') }),
    }
  })
  printTable('A distant server', rows)
}

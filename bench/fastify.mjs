// Logging Fastify's requests: in a real server on loopback, and with no server, which shows the logging alone.
import { once } from 'node:events'
import { connect } from 'node:net'
import { startApp } from './files.mjs'
import { checkOutput, compareApps, forkApp, measureEach, printTable } from './measure.mjs'
import { FAILS_EVERY } from './workloads.mjs'

const CONNECTIONS = 20
const REQUESTS_EACH = 100
const ENTRIES = 32_000
const OPEN_REQUESTS = 200
const REQUEST = 'GET /users/42?page=1 HTTP/1.1\r\nHost: localhost\r\n\r\n'

/** Bare sockets keep the client cheap, so that the server is what is measured. Each reply ends in its one brace. */
async function load(port, requestsEach) {
  const client = async () => {
    const socket = connect(port, '127.0.0.1').setNoDelay()
    let left = requestsEach
    socket.on('data', (reply) => reply.includes('}') && (--left > 0 ? socket.write(REQUEST) : socket.end()))
    socket.setTimeout(30_000, () => socket.destroy(new Error('the server stalled'))).write(REQUEST)
    await once(socket, 'close')
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, client))
}

const startServer = (name) => async (folder) => {
  const server = forkApp('server.mjs', { name, folder })
  const port = await server.next()
  let requests = 0
  return {
    async round() {
      const start = performance.now()
      await load(port, REQUESTS_EACH)
      requests += CONNECTIONS * REQUESTS_EACH
      return { ms: performance.now() - start }
    },
    end: () =>
      server
        .end()
        .then(() => checkOutput(folder, requests, name.includes('rack') ? '] GET 200 ' : 'request completed')),
  }
}

/** The rack formatter makes one line of a request's two records, and `hold` drops most debug entries. */
function startRecords(name, debug) {
  const requests = ENTRIES / (debug + 2)
  const debugLines = debug * (name.endsWith('hold') ? requests / FAILS_EVERY : requests)
  const lines = name.includes('rack') ? requests + debugLines : ENTRIES
  return startApp({ name, requests: { debug, open: OPEN_REQUESTS }, count: ENTRIES }, lines, 'reqId')
}

export async function fastify() {
  const setups = {
    'The target `pino-dry/rack`': 'rack',
    '`createTransport` with rack': 'own: rack',
    'The same with `hold: true`': 'own: rack, hold',
  }
  const columns = {
    'A real server': startServer,
    'Logging alone': (name) => startRecords(name, 0),
    'Logging alone, with six debug entries': (name) => startRecords(name, 6),
  }
  const rows = await measureEach(setups, async (Setup, name) => {
    const cell = async (column, start) => [column, await compareApps(start(name), start('pino/file'))]
    return { Setup, ...Object.fromEntries(await measureEach(columns, cell)) }
  })
  printTable('Fastify requests', rows)
}

// Requests a second on loopback, for a fixed number of requests.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { checkOutput, here, inTempFolder, pairedRounds, printTable } from './measure.mjs'

const CONNECTIONS = 20
const WARM_UP = 500
const MEASURED = 3000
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

const runServer = (name) => () =>
  inTempFolder(async (folder) => {
    const server = fork(here('server.mjs'), [name, folder])
    const exited = once(server, 'exit')
    const [port] = await once(server, 'message')
    await load(port, WARM_UP)
    const start = performance.now()
    await load(port, MEASURED)
    const perSecond = (CONNECTIONS * MEASURED * 1000) / (performance.now() - start)
    server.disconnect()
    await exited
    await checkOutput(
      folder,
      CONNECTIONS * (WARM_UP + MEASURED),
      name.endsWith('rack') ? '] GET 200 ' : 'request completed',
    )
    return { perSecond }
  })

export async function fastify() {
  const rounds = await pairedRounds({
    file: runServer('pino/file'),
    rack: runServer('rack'),
    own: runServer('own: rack'),
  })
  printTable('Fastify', [
    {
      'Requests a second with `pino/file`': Math.round(rounds.median('file', 'perSecond')),
      'Time a request ÷ that: the rack target': rounds.ratio('file', 'rack', 'perSecond'),
      '`createTransport` with rack': rounds.ratio('file', 'own', 'perSecond'),
    },
  ])
}

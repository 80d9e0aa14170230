// Try /orders/1 and /orders/0. Only the request that fails prints its debug entries.
import Fastify from 'fastify'
import { createTransport } from 'pino-dry'

const stream = createTransport({ formatter: 'pretty', hold: true, throttle: { max: 20, per: '1s' } })
const app = Fastify({ logger: { level: 'debug', stream } })

app.get('/orders/:id', async (request) => {
  request.log.debug({ id: request.params.id }, 'Loading the order')
  if (request.params.id === '0') throw new Error('No such order')
  return { id: request.params.id }
})

await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })

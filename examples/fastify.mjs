// One line for each request, from Fastify. Try: curl 'localhost:3000/users/42?token=secret'
import Fastify from 'fastify'
import accessLog from 'pino-dry/fastify'

const app = Fastify({
  logger: { name: 'my_app', transport: { target: 'pino-dry/rack', options: { filters: ['token'] } } },
})

// Optional: it adds the length, the route and its params, and marks aborted requests.
await app.register(accessLog)

app.get('/users/:id', async (request) => ({ id: request.params.id }))

await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) })

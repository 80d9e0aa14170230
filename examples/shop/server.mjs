// Starts the shop on loopback, with its database and its payment service.
import Fastify from 'fastify'
import { shop } from './app.mjs'
import { openDatabase } from './database.mjs'
import { startPayments } from './payments.mjs'

/** `options` are Fastify's own, such as `logger`. The `plugins` are registered before the routes. */
export async function startShop(options, plugins = []) {
  const database = await openDatabase()
  const payments = await startPayments()
  const app = Fastify(options)
  for (const plugin of plugins) await app.register(plugin)
  await app.register(shop, { database, paymentsUrl: payments.url })
  app.addHook('onClose', async () => {
    payments.close()
    database.close()
  })
  const url = await app.listen({ host: '127.0.0.1', port: 0 })
  return { url, close: () => app.close() }
}

// A Fastify app with its stock logging, for bench/fastify.mjs to load.
import Fastify from 'fastify'
import { LOGGERS } from './loggers.mjs'

const { name, folder } = JSON.parse(process.argv[2])
const { logger, close } = await LOGGERS[name](folder)
// `hold` warns about a level that leaves it nothing to hold.
logger.level = 'debug'
const app = Fastify({ loggerInstance: logger })
app.get('/users/:id', async (request) => ({ id: request.params.id }))
await app.listen({ host: '127.0.0.1', port: 0 })
process.send(app.server.address().port)
process.once('disconnect', async () => {
  await app.close()
  await close()
})

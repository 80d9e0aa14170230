// One line for each request, from Express and pino-http. Try: curl 'localhost:3000/users/42?token=secret'
import express from 'express'
import pino from 'pino'
import pinoHttp from 'pino-http'

const logger = pino({ name: 'my_app', transport: { target: 'pino-dry/rack', options: { filters: ['token'] } } })
const app = express().use(pinoHttp({ logger }))

app.get('/users/:id', (request, response) => response.json({ id: request.params.id }))

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  logger.info(`Server listening at http://127.0.0.1:${server.address().port}`)
})

// The real morgan is the oracle.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { test } from 'node:test'
import express from 'express'
import Fastify from 'fastify'
import morgan from 'morgan'
import { createStream } from 'pino-dry'
import accessLog from 'pino-dry/fastify'
import { httpOptions } from 'pino-dry/http'
import pinoHttp from 'pino-http'
import { collector, linesOf, render, until } from '../support/index.mjs'

const REQUESTS = [
  'GET /a?x=1&y="2" HTTP/1.1\r\nUser-Agent: My "Agent" \\1.0\t(é)\r\nReferer: http://example.com/?q=a b',
  `POST /a HTTP/1.0\r\nAuthorization: Basic ${btoa('ada:pw')}\r\nX-Forwarded-For: 203.0.113.9\r\nUser-Agent:`,
  'GET /empty HTTP/1.1\r\nAuthorization: Bearer x',
]
const timeless = (text) => text.replace(/\[\d\d\/\w{3}\/\d{4}(?::\d\d){3} \+0000\]/g, '[time]')

async function askAll(server, output) {
  for (const head of REQUESTS) {
    const socket = connect(server.address().port, '127.0.0.1').resume()
    socket.write(`${head}\r\nHost: h\r\nConnection: close\r\n\r\n`)
    await once(socket, 'close')
  }
  await until(() => linesOf(output.text).length >= REQUESTS.length)
  server.close()
  return timeless(output.text)
}

for (const template of ['common', 'combined']) {
  test(`${template} is morgan's, from Express and from the Fastify plugin`, async () => {
    const [theirs, ours, fastifys] = [collector(), collector(), collector()]
    const app = express().set('trust proxy', 1)
    app.use(morgan(template, { stream: theirs }), pinoHttp(httpOptions(), createStream({ template, stream: ours })))
    app
      .all('/a', (req, res) => res.send(req.log.info('inside') ?? 'hello'))
      .get('/empty', (_, res) => res.status(204).end())
    const server = app.listen(0, '127.0.0.1')
    await once(server, 'listening')
    assert.equal(await askAll(server, ours), timeless(theirs.text))

    const fastify = await Fastify({
      trustProxy: true,
      logger: { stream: createStream({ template, stream: fastifys }) },
    }).register(accessLog)
    fastify.all('/a', async () => 'hello').get('/empty', (_, reply) => reply.code(204).send())
    await fastify.listen({ host: '127.0.0.1', port: 0 })
    assert.equal(await askAll(fastify.server, fastifys), timeless(theirs.text))
  })
}

test('it has requests only, one line each, and no field can pass for another', () => {
  const request = { verb: 'GET', path: '/\n', ip: '1 - root', user: { id: 1 }, err: { message: 'bad' } }
  assert.equal(
    render({ formatter: 'pretty', backends: [{ template: 'common' }] }, 'text', { msg: 'm' }, request),
    '1\\x20-\\x20root - - [15/Oct/2023:14:25:30 +0000] "GET /\\n HTTP/-" - -\n',
  )
})

test("the caller's options and serializers win over httpOptions", () => {
  const options = httpOptions({
    quietReqLogger: false,
    serializers: { req: ({ httpVersion }) => ({ v: httpVersion }) },
  })
  assert.deepEqual(
    [options.quietReqLogger, options.serializers.req({ raw: { httpVersion: '2.0' } })],
    [false, { v: '2.0' }],
  )
})

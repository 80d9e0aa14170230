// Our streams stand in wherever Pino's own do.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { describe, test } from 'node:test'
import pino from 'pino'
import { createStream, createTransport } from 'pino-dry'
import pinoHttp from 'pino-http'
import { close, httpGet, line, listen, read, runApp, tempFolder, until } from '../support/index.mjs'

for (const create of [createStream, createTransport]) {
  function open(options) {
    const path = join(tempFolder(), 'app.log')
    return { stream: create({ stream: path, template: '%{message}', ...options }), written: () => read(path) }
  }

  describe(create.name, () => {
    test('emits ready, and close after end()', async () => {
      const { stream, written } = open()
      await once(stream, 'ready')
      pino(stream).info('Hello')
      await once(stream.end(), 'close')
      assert.equal(written(), 'Hello\n')
    })

    test('end(callback) calls back when the file has the last chunk', async () => {
      const { stream, written } = open()
      await new Promise((resolve) => stream.end(`${line({ msg: 'Last' })}\n`, resolve))
      assert.equal(written(), 'Last\n')
    })

    test('flushSync returns when the file has the entry', async () => {
      const { stream, written } = open()
      pino(stream).info('Hello')
      stream.flushSync()
      assert.equal(written(), 'Hello\n')
      await close(stream)
    })

    test('an entry after the end is dropped, and only a callback hears of it', async () => {
      const { stream, written } = open()
      const logger = pino(stream)
      logger.info('Before')
      const closed = close(stream)
      logger.info('While closing')
      await closed
      logger.fatal('After')
      const error = await new Promise((resolve) => stream.write(`${line()}\n`, resolve))
      assert.match(error.message, /the logger is closed/)
      assert.equal(written(), 'Before\n')
    })

    test('takes bytes from a pipeline, cut in the middle of a character', async () => {
      const { stream, written } = open()
      const bytes = Buffer.from(`${line({ msg: 'café' })}\n`)
      const cut = bytes.indexOf('é') + 1
      await pipeline(Readable.from([bytes.subarray(0, cut), bytes.subarray(cut)]), stream)
      assert.equal(written(), 'café\n')
    })

    test("is pino-http's only argument", async (t) => {
      const { stream, written } = open({ formatter: 'rack', template: '%{verb} %{path} %{status}' })
      const log = pinoHttp(stream)
      const server = createServer((request, response) => log(request, response, () => response.end()))
      t.after(() => server.close().closeAllConnections())
      const port = await listen(server)
      await httpGet(`http://127.0.0.1:${port}/users`)
      await until(written)
      assert.equal(written(), 'GET /users 200\n')
      await close(stream)
    })
  })
}

for (const logger of ['pino(createStream(options))', 'pino(createTransport(options))', "createLogger('a', options)"]) {
  test(`${logger} writes when it is made in an exit handler`, async () => {
    const code = `const options = { template: '%{message}' }\nprocess.on('exit', () => ${logger}.info('Goodbye'))`
    const { stdout, stderr } = await runApp(code)
    assert.deepEqual({ stdout, stderr }, { stdout: 'Goodbye\n', stderr: '' })
  })
}

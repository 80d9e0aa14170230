// `group` behind real servers. Two requests overlap, so their entries are logged in turns.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { httpGet, linesOf, runApp } from '../support/index.mjs'

const PRELUDE = `const stream = createTransport({ formatter: 'pretty', group: '1h', ignore: ['time', 'name', 'pid', 'hostname'] })
  const httpGet = ${httpGet}
  const waiting = []
  async function handle(log, name) {
    log('in ' + name)
    await new Promise((resolve) => waiting.push(resolve) === 2 && waiting.forEach((each) => each()))
    log('out ' + name)
    return 'ok'
  }
  const ask = (server) => Promise.all(['a', 'b'].map((name) => httpGet('http://127.0.0.1:' + server.address().port + '/' + name)))\n`
const fastifyWith = (setup) => `import Fastify from 'fastify'
  import accessLog from 'pino-dry/fastify'
  const app = Fastify({ logger: { stream } })
  ${setup}
  app.get('/:name', (request) => handle((text) => request.log.info(text), request.params.name))
  await app.listen({ host: '127.0.0.1', port: 0 }); await ask(app.server); await app.close()`
const APPS = {
  Fastify: fastifyWith(''),
  'Fastify with our plugin': fastifyWith('await app.register(accessLog)'),
  'pino-http': `import { createServer } from 'node:http'
    import pinoHttp from 'pino-http'
    const addLogger = pinoHttp({}, stream)
    const server = createServer(async (req, res) => addLogger(req, res) ?? res.end(await handle((text) => req.log.info(text), req.url.slice(1))))
    server.listen(0, '127.0.0.1', () => ask(server).then(() => server.close()))`,
  'nestjs-pino': `import { Controller, Get, Logger as NestLogger, Module, Param } from '@nestjs/common'
    import { NestFactory } from '@nestjs/core'
    import { Logger, LoggerModule } from 'nestjs-pino'
    class Routes { get(name) { return handle((text) => new NestLogger('Routes').log(text), name) } }
    Param('name')(Routes.prototype, 'get', 0)
    Get(':name')(Routes.prototype, 'get', Object.getOwnPropertyDescriptor(Routes.prototype, 'get'))
    Controller()(Routes)
    class App {}
    Module({ imports: [LoggerModule.forRoot({ pinoHttp: [{}, stream] })], controllers: [Routes] })(App)
    const app = await NestFactory.create(App, { bufferLogs: true })
    app.useLogger(app.get(Logger))
    await ask(await app.listen(0, '127.0.0.1')); await app.close()`,
}

describe("each request's entries stand under its line", { concurrency: 2 }, () => {
  for (const [name, code] of Object.entries(APPS)) {
    test(name, async () => {
      const { stdout, stderr } = await runApp(PRELUDE + code)
      const lines = linesOf(stdout.replaceAll(' context="Routes"', ''))
      assert.equal(stderr, '')
      for (const path of ['a', 'b']) {
        const start = lines.findIndex((line) => line.startsWith(`INFO  GET /${path} 200 `))
        assert.deepEqual(lines.slice(start + 1, start + 3), [`  │ INFO  in ${path}`, `  └ INFO  out ${path}`], stdout)
      }
    })
  }
})

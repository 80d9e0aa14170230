// Each recipe of the manual, as it stands there, with routes added, on loopback.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { get } from 'node:http'
import { describe, test } from 'node:test'
import { appFolder, httpGet, linesOf, parseLines, read, runApp, start, until } from '../support/index.mjs'
import { FASTIFY_APP, loggerWith, sampleUnder } from '../support/manual.mjs'
import { toJavaScript } from '../support/source.mjs'

const recipe = (heading) => sampleUnder('docs/frameworks.md', heading)

/** The README's logger writes to files here, and stdout gets rack lines, which are easier to compare. */
const loggerFor = (name) =>
  loggerWith(`export const transport = createTransport({
    secrets: true,
    trustProxy: ${['Koa', 'Hono', 'hapi'].includes(name) ? 1 : undefined},
    backends: [{ formatter: 'rack' }, { formatter: 'auto', stream: 'auto.log' }, { formatter: 'pretty', group: '1m', stream: 'groups.log' }],
  })`)

const PRELUDE = `import { Readable } from 'node:stream'
  const ready = (server) => process.send(server.address().port)
  const listen = (server) => server.listen(0, '127.0.0.1', function () { ready(this) })
  const untilGone = (res) => new Promise((resolve) => { process.send('held'); res.once('close', () => setTimeout(resolve, 20, 'late')) })
  const boom = () => { throw new Error('boom') }
  const fault = (name) => new TypeError(name + ' at postgres://app:s3cr3t@db')
  const faults = {
    thrown: () => { throw fault('thrown') },
    status: () => { throw Object.assign(fault('status'), { status: 'failed' }) },
    gateway: () => {
      const output = { statusCode: 502, payload: {}, headers: {} }
      throw Object.assign(fault('gateway'), { status: 502, isBoom: true, output })
    },
    refused: () => {
      const getResponse = () => new Response(null, { status: 403 })
      throw Object.assign(fault('refused'), { status: 403, expose: true, getResponse })
    },
    body: () => ({ toJSON() { throw fault('body') } }),
    stream: () => new Readable({ read() { this.readableDidRead ? setTimeout(() => this.destroy(fault('stream')), 20) : this.push('a') } }),
    late: async (res) => { await untilGone(res); throw fault('late') },
  }
  process.on('disconnect', () => process.exit())\n`
const FASTIFY = `app.get('/ok', async (req) => req.log.info('inside') ?? 'ok').get('/throws', boom).get('/held', (_, reply) => untilGone(reply.raw))
  app.get('/fault/:name', async (req, reply) => faults[req.params.name](reply.raw))
  await app.listen({ host: '127.0.0.1', port: 0 }); ready(app.server)`
const EXPRESS = `app.get('/ok', (req, res) => res.send(req.log.info('inside') ?? 'ok')).get('/throws', boom).get('/held', (_, res) => untilGone(res))
  app.get('/fault/:name', async (req, res, next) => {
    const body = await faults[req.params.name](res)
    body.pipe ? body.on('error', next).pipe(res) : res.json(body)
  })`
const FASTIFY_SETUP = FASTIFY_APP.replace(/^await app.listen.*/m, '')
const FASTIFY_RECIPE = FASTIFY_SETUP.replace('Fastify({', "Fastify({ trustProxy: '127.0.0.1',")
const NEST_RECIPE = recipe('NestJS')
  .replace('./logger.js', './logger.mjs')
  .replace('controllers: []', 'controllers: [Routes]')
  .replace('await app.listen(3000)', "app.set('trust proxy', 1); ready(await app.listen(0, '127.0.0.1'))")
const SERVERS = {
  Fastify: FASTIFY_RECIPE + FASTIFY,
  'Fastify 4': FASTIFY_RECIPE.replace("'fastify'", "'fastify4'").replace('loggerInstance', 'logger') + FASTIFY,
  Express: `${recipe('Express').replace('// Your routes go here.', EXPRESS)}listen(app.set('trust proxy', 1))`,
  NestJS: `import { Controller, Get, Logger as NestLogger, Param, Res, StreamableFile } from '@nestjs/common'
    @Controller() class Routes {
      @Get('ok') ok() { return new NestLogger('Routes').log('inside') ?? 'ok' }
      @Get('throws') throws() { boom() }
      @Get('held') held(@Res() res) { return untilGone(res) }
      @Get('fault/:name') async fault(@Param('name') name, @Res({ passthrough: true }) res) {
        const body = await faults[name](res)
        return body.pipe ? new StreamableFile(body) : body
      }
    }
    ${NEST_RECIPE}`,
  Koa: `${recipe('Koa')}app.use(async (ctx) => {
    if (ctx.path === '/ok') ctx.body = ctx.log.info('inside') ?? 'ok'
    if (ctx.path === '/throws') boom()
    if (ctx.path === '/held') await untilGone(ctx.res)
    if (ctx.path.startsWith('/fault/')) ctx.body = await faults[ctx.path.split('/')[2]](ctx.res)
  }); listen(app)`,
  Hono: `${recipe('Hono')}import { createAdaptorServer } from '@hono/node-server'
    app.get('/ok', (c) => c.text(c.var.logger.info('inside') ?? 'ok')).get('/throws', boom).get('/held', async (c) => c.text(await untilGone(c.env.outgoing)))
    app.get('/fault/:name', async (c) => {
      const body = await faults[c.req.param('name')](c.env.outgoing)
      return body.pipe ? c.body(Readable.toWeb(body)) : c.json(body)
    })
    listen(createAdaptorServer(app))`,
  hapi: `${recipe('hapi').replace('port: 3000', 'port: 0')}const routes = { ok: (req) => req.logger.info('inside') ?? 'ok', throws: boom, held: (req) => untilGone(req.raw.res) }
    for (const [name, handler] of Object.entries(routes)) app.route({ method: 'GET', path: '/' + name, handler })
    app.route({ method: 'GET', path: '/fault/{name}', handler: (req) => faults[req.params.name](req.raw.res) })
    await app.start(); ready(app.listener)`,
}

async function startServer(t, name) {
  const code = toJavaScript(PRELUDE + SERVERS[name], { experimentalDecorators: true })
  const cwd = appFolder({ 'app.mjs': code, 'logger.mjs': loggerFor(name) })
  const { child, output, done } = start(process.execPath, ['app.mjs'], {
    cwd,
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  })
  t.after(() => child.kill())
  const [port] = await Promise.race([once(child, 'message'), done.then(({ stderr }) => assert.fail(stderr))])

  const ask = (path, headers) =>
    get({ host: '127.0.0.1', port, path, headers: { authorization: 'Bearer s3cr3t', ...headers }, agent: false })
  async function hangUp(path) {
    const leaving = ask(path).on('error', () => {})
    await once(child, 'message')
    leaving.destroy()
  }
  return { cwd, output, ask, hangUp }
}

describe('each request is one line, and no line shows a header', { concurrency: 2 }, () => {
  for (const name of Object.keys(SERVERS)) {
    test(name, async (t) => {
      const { cwd, output, ask, hangUp } = await startServer(t, name)
      for (const [path, headers] of [
        ['/ok?q=1'],
        ['/nope', { 'x-forwarded-for': '198.51.100.1, 203.0.113.9' }],
        ['/throws'],
      ]) {
        await once((await once(ask(path, headers), 'response'))[0].resume(), 'end')
      }
      await hangUp('/held')
      await until(() => output.stdout.includes(' /held '))
      await until(() => ['auto.log', 'groups.log'].every((file) => read(cwd, file).includes('/held')))

      const pattern = /\] GET (?<status>\S+) \S+ms (?<ip>\S+) (?<path>\S+) \S+ reqId=(?<id>\S+)/
      const requests = linesOf(output.stdout).flatMap((text) => pattern.exec(text)?.groups ?? [])
      assert.deepEqual(
        requests.map(({ status, path, ip }) => `${status} ${path} ${ip}`),
        [
          '200 /ok 127.0.0.1',
          '404 /nope 203.0.113.9',
          '500 /throws 127.0.0.1',
          `${name === 'Hono' ? 200 : '-'} /held 127.0.0.1`,
        ],
      )
      assert.equal(new Set(requests.map(({ id }) => id)).size, 4)
      const inside = linesOf(output.stdout).find((text) => text.includes('inside'))
      assert.match(inside, /inside reqId=\S+(?: req="GET \/ok"| context="Routes")?$/)
      assert.ok(inside.includes(`reqId=${requests[0].id}`))
      assert.match(output.stdout, /\{"q":"1"\}/)
      assert.equal(output.stdout.match(/^ +boom \(Error\)/gm)?.length, 1, output.stdout)
      assert.doesNotMatch(output.stdout, /failed with status code/)
      assert.doesNotMatch(read(cwd, 'auto.log'), /s3cr3t/)
      assert.match(read(cwd, 'groups.log'), /GET \/ok 200 .*\n(?: {4}.*\n)* {2}└ .* inside/)
      assert.equal(output.stderr, '')
      assert.doesNotMatch(output.stdout, /s3cr3t|message=".*(?:ompleted|response)/)
    })
  }
})

describe('an error is logged once, whenever it comes, and its secret is hidden', { concurrency: 2 }, () => {
  for (const name of Object.keys(SERVERS)) {
    test(name, async (t) => {
      const { cwd, output, ask, hangUp } = await startServer(t, name)
      const faults = ['thrown', 'status', 'gateway', 'body', 'stream']
      for (const fault of faults) {
        const request = ask(`/fault/${fault}`).on('response', (response) => response.resume())
        await new Promise((resolve) => request.on('error', () => {}).on('close', resolve))
      }
      await hangUp('/fault/late')
      await until(() => read(cwd, 'auto.log').includes('late at'))

      const errors = parseLines(read(cwd, 'auto.log')).filter(({ err }) => err)
      // The manual says that Hono's server prints a stream's error itself.
      const expected = [...faults, 'late'].filter((fault) => name !== 'Hono' || fault !== 'stream')
      assert.deepEqual(
        errors.map(({ err }) => err.message),
        expected.map((fault) => `${fault} at postgres://app:[FILTERED]@db`),
      )
      // Fastify chooses warn for a stream's error.
      const levelOf = (fault) => (name.startsWith('Fastify') && fault === 'stream' ? 40 : 50)
      assert.deepEqual(
        errors.map(({ level }) => level),
        expected.map(levelOf),
      )
      if (name === 'Hono') assert.deepEqual(output.stderr.match(/\w+ at postgres/g), ['stream at postgres'])
      else assert.equal(output.stderr, '')
    })
  }
})

for (const name of ['Express', 'Koa', 'Hono']) {
  test(`${name} logs a thrown 403 at info`, async (t) => {
    const { cwd, ask } = await startServer(t, name)
    const [response] = await once(ask('/fault/refused'), 'response')
    assert.equal(response.resume().statusCode, 403)
    await until(() => read(cwd, 'auto.log').includes('refused at'))

    const { level } = parseLines(read(cwd, 'auto.log')).find(({ err }) => err)
    assert.equal(level, 30)
  })
}

test('an access log has every request, and stdout has no health check', async () => {
  const app = `${FASTIFY_SETUP}
    app.get('/health', async () => 'ok').get('/work', async (request) => request.log.info('working') ?? 'ok')
    for (const path of ['/health', '/work']) await app.inject(path)`
  const { cwd, stdout } = await runApp(app, { files: { 'logger.mjs': loggerWith(recipe('An access log')) } })
  assert.match(
    read(cwd, 'logs/access/access.log'),
    /^127.0.0.1 - - \[.*\] "GET \/health HTTP\/1.1" 200 2 "-" "lightMyRequest"\n.*"GET \/work .*\n$/,
  )
  const records = parseLines(stdout)
  assert.deepEqual(
    records.map(({ msg, path }) => path ?? msg),
    ['working', '/work'],
  )
})

test('Next.js: one logger across reloads', async () => {
  const { stdout } = await runApp(
    `const [a, b] = await Promise.all([import('./log.mjs?1'), import('./log.mjs?2')]); b.logger.info(String(a.logger === b.logger))`,
    { files: { 'log.mjs': recipe('Next.js') } },
  )
  assert.match(stdout, /^\S+ INFO {2}\(shop\) true\n$/)
})

test("httpOptions keeps customProps on a handler's lines, once, and still leaves the request off them", async () => {
  const { stdout, stderr } = await runApp(`import { createServer } from 'node:http'
    import { httpOptions } from 'pino-dry/http'
    import pinoHttp from 'pino-http'
    const log = pinoHttp(httpOptions({ base: null, timestamp: false, customProps: ({ url }) => ({ tenant: url }) }))
    const server = createServer((request, response) => {
      log(request, response)
      request.log.info('m')
      response.setHeader('connection', 'close').end()
    }).listen(0, '127.0.0.1', () => (${httpGet})('http://127.0.0.1:' + server.address().port + '/a').then(() => server.close()))`)
  const [inHandler, completed] = linesOf(stdout)
  assert.deepEqual([inHandler, stderr], ['{"level":30,"reqId":1,"tenant":"/a","msg":"m"}', ''])
  assert.equal(completed.match(/"tenant"/g).length, 1)
})

// Skipping a request's records must change no byte of the output, on this thread or on others.
import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { closing, logOf, opening } from '../support/command.mjs'
import { check } from '../support/fuzz.mjs'
import { collector, range, TIME, tempFolder } from '../support/index.mjs'
import { oneOf } from '../support/mixes.mjs'
import { randomFrom, shopLog } from '../support/shop-log.mjs'
import { loadModule, loadSource } from '../support/source.mjs'

// A file of eight such ranges is searched on threads.
process.env.PINO_DRY_RANGE_BYTES = '6000'
const source = loadSource(
  'base/calendar',
  'cli/print-logs',
  'cli/search/query',
  'cli/skipping/line-list',
  'options/resolve-options',
)
const planning = loadModule('cli/skipping/skip-plan')
const { planSkipping } = planning

/** Writes a log in which `oddity` is the share of steps that go wrong in some way. */
function fastifyLog({ seed, steps, oddity, atOnce, hasProcess, isIso }) {
  const random = randomFrom(seed)
  const pick = (...items) => items[Math.floor(random() * items.length)]
  const servers = [1, 2, 2].map((pid, index) => ({
    base: hasProcess ? { pid, hostname: `web-${index}` } : {},
    count: 0,
  }))
  const open = []
  const lines = []
  let time = TIME
  const log = (level, fields) => lines.push(JSON.stringify({ level, time: isIso ? new Date(time) : time, ...fields }))
  const begin = (server, reqId) => {
    const url = random() < 0.05 ? '/rare/7' : pick('/a', '/b?q=1')
    const request = { ids: { ...server.base, reqId }, req: { method: 'GET', url } }
    log(30, { ...request.ids, req: request.req, msg: 'incoming request' })
    open.push(request)
  }
  const end = (request, more) => {
    const res = { statusCode: random() < 0.05 ? 500 : 200 }
    open.splice(open.indexOf(request), 1)
    log(30, {
      ...request.ids,
      tenant: pick('acme', 'acme', 'acme', 'umber'),
      res,
      responseTime: 2,
      msg: 'request completed',
      ...more,
    })
  }
  const call = { req: { method: 'POST', url: '/rare/pay' }, res: { statusCode: 500 }, responseTime: 1, msg: 'Called' }
  const oddities = [
    (request) => open.splice(open.indexOf(request), 1),
    (request) => open.splice(open.indexOf(request), 1),
    (request) => begin({ base: request.ids }, request.ids.reqId),
    () => Object.assign(pick(...servers), { count: 0 }),
    () => (time += pick(40_000, 200_000, 400_000, -40_000, -400_000, -5)),
    () => log(20, { time: time + 400_000, msg: 'From the future' }),
    (request) => end(request, { msg: 'request errored', level: 50, err: { message: 'Late' } }),
    (request) => end(request, { responseTime: pick(70_000, 400_000, 1e-7) }),
    (request) => end(request, { msg: pick('Done', '[api] request completed') }),
    (request) => end(request, { req: request.req, msg: 'request aborted' }),
    (request) => end(request, { pid: 9 }),
    (request) => end({ ...request, ids: { name: 'child', ...request.ids } }),
    (request) => log(30, { ...request.ids, ...call }),
    (request) => log(50, { ...request.ids, ...call }),
    (request) => log(30, { ...request.ids, req: request.req, msg: 'Handling' }),
    (request) => log(50, { ...request.ids, req: request.req, res: { statusCode: 500 }, err: { message: 'Failed' } }),
    (request) => log(30, { ...request.ids, url: '/a', statusCode: 500, msg: 'Answered' }),
    (request) => log(30, { ...request.ids, msg: pick('request completed', 'incoming request') }),
    (request) => log(30, { ...request.ids, time: undefined, msg: 'No time' }),
    (request) => log(30, { ...request.ids, trace_id: pick('ab', 'cd').repeat(16), msg: pick('In a trace', 'rare') }),
    () => lines.push(pick('Killed', '    at rare (a.js:1)', '{"level":30,"time":1', '{', '')),
    () => lines.push(JSON.stringify({ log: `${lines.pop()}\n`, stream: 'stdout', time: 'x' })),
    () => lines.push(`${lines.pop()?.replace('/', '\\u002f')}\r`),
  ]
  for (let step = 0; step < steps; step++) {
    const request = pick(...open)
    const server = pick(...servers.slice(0, hasProcess ? 3 : 1))
    time += pick(0, 1, 30)
    if (request && random() < oddity) pick(...oddities)(request)
    else if (open.length < atOnce && random() < 0.7) begin(server, `req-${(++server.count).toString(36)}`)
    else if (request && random() < 0.6) end(request)
    else log(random() < 0.03 ? 50 : 20, { ...request?.ids, msg: random() < 0.03 ? 'rare' : 'query' })
  }
  return lines.map((line) => `${line}\n`)
}

const logsOf = (steps) =>
  fc.record({
    seed: fc.noShrink(fc.nat()),
    steps: fc.constant(steps),
    oddity: oneOf(0, 0.01, 0.03, 0.1),
    atOnce: oneOf(1, 4, 12),
    hasProcess: oneOf(true, true, false),
    isIso: oneOf(false, false, true),
  })
const search = oneOf(
  [{ level: 'error' }, {}],
  [{ logIf: 'status >= 500' }, {}],
  [{ logIf: 'res.statusCode == 500 && error' }, {}],
  [{ logIf: 'route == "/rare/:id"' }, {}],
  [{ logIf: 'path startsWith "/rare" && tenant == "umber"' }, {}],
  [{ logIf: 'responseTime > 1000 || fatal' }, {}],
  [{}, { grep: 'rare' }],
  [{}, { grep: 'GET /rare/7 200' }],
  [{ level: 'info' }, { grep: 'rare', since: `${TIME + 1000}` }],
  [{}, { since: `${TIME + 500}`, until: `${TIME + 900}` }],
)
const more = oneOf(
  {},
  {},
  {},
  { wholeRequest: true },
  { wholeRequest: true },
  { tail: 5 },
  { head: 5 },
  { wholeRequest: true, context: 1 },
)
const formatter = oneOf('pretty', 'rack', 'json')
/** No line that may have one of a condition's keys is skipped until that key has been seen, so this file comes first. */
const folder = tempFolder({ 'app.log.9': logOf(opening(0), closing(0, 200, { tenant: 'acme' })) })

async function print(options, flags, paths, skips) {
  const stream = collector()
  const { shared, backends } = source.resolveOptions({ ...options, clock: () => TIME, stream })
  planning.planSkipping = skips ? planSkipping : () => undefined
  await source.print({ shared, backends, query: source.checkQuery(flags, source.UTC, TIME), warn() {} }, paths)
  return stream.text
}

/** Cuts the lines into the files of one rotated log. */
function writeFiles(lines, cuts, isPacked) {
  const ends = [0, ...cuts.map((cut) => Math.floor(cut * lines.length)).sort((a, b) => a - b), lines.length]
  return ends.slice(1).map((end, index) => {
    const age = cuts.length - index
    const text = lines.slice(ends[index], end).join('')
    const path = join(folder, age === 0 ? 'app.log' : `app.log.${age}`)
    writeFileSync(path, isPacked ? gzipSync(text) : text)
    return path
  })
}

async function assertSame([options, flags], moreFlags, formatter, paths) {
  const run = (skips) =>
    print({ ...options, formatter }, { ...flags, ...moreFlags }, [join(folder, 'app.log.9'), ...paths], skips)
  assert.equal(await run(true), await run(false))
}

/** Counts the calls of a method or an export, for the test's duration. */
const spyOn = (t, owner, name) => t.mock.method(owner, name).mock

test('in rotated and compressed files, with requests that cross their ends', async (t) => {
  const drops = spyOn(t, source.LineList.prototype, 'drop')
  const cuts = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 3 })
  await check(
    250,
    logsOf(200),
    cuts,
    oneOf(false, false, true),
    search,
    more,
    formatter,
    (log, cuts, isPacked, ...asked) => assertSame(...asked, writeFiles(fastifyLog(log), cuts, isPacked)),
  )
  assert.ok(drops.callCount() > 2000, `only ${drops.callCount()} requests were skipped`)
})

test('on threads, with requests that cross their ranges', async (t) => {
  const guesses = spyOn(t, loadModule('cli/skipping/open-state'), 'holdsFor')
  await check(14, logsOf(1500), search, more, formatter, (log, ...asked) =>
    assertSame(...asked, writeFiles(fastifyLog(log), [], false)),
  )
  const results = new Set(guesses.calls.map(({ result }) => result))
  assert.equal(results.size, availableParallelism() > 1 ? 2 : 0, 'some ranges must be taken, and some read again')
})

test("in the shop's log, over many runs of lines", async () => {
  const paths = writeFiles([shopLog({ requests: 1500, cause: 'message', stepMs: 200 })], [], true)
  await assertSame([{ logIf: 'status >= 500' }, {}], {}, 'pretty', paths)
  await assertSame([{ level: 'warn' }, {}], { wholeRequest: true }, 'pretty', paths)
})

test('where one request far back decides what a later one prints', async () => {
  let id = 0
  const others = (count) => range(count).flatMap(() => [opening(++id), closing(id)])
  const failure = () => [opening(++id), closing(id, 500)]
  const ownOpening = { reqId: 'own', req: { method: 'GET', url: '/rare' }, msg: 'Handling' }
  for (const [first, second] of [
    [[opening('again', '/rare')], [opening('again'), closing('again')]],
    [[opening('again')], [opening('again', '/rare'), closing('again')]],
    [[ownOpening], [{ ...closing('own'), msg: 'Done' }]],
  ]) {
    // The threads take the longer log, whose two parts then fall in different ranges.
    for (const count of [3, 70]) {
      const log = logOf(...others(count * 2), ...first, ...others(count), ...second, ...failure(), ...others(count * 2))
      await assertSame([{ logIf: 'status >= 500 || path == "/rare"' }, {}], {}, 'pretty', writeFiles([log], [], false))
    }
  }
})

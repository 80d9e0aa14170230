// However requests interleave and end, `group` prints each entry once, in its request's order and under its request's line.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { createStream } from 'pino-dry'
import { check, SEED } from '../support/fuzz.mjs'
import { close, collector, linesOf, read, runApp, TIME } from '../support/index.mjs'
import { oneOf } from '../support/mixes.mjs'
import { FRAMEWORKS } from '../support/requests.mjs'

const request = fc.record({
  framework: oneOf(...Object.keys(FRAMEWORKS)),
  levels: fc.array(oneOf(20, 20, 30, 30, 40, 50), { maxLength: 4 }),
  end: oneOf(200, 200, 500, 'aborted', 'never'),
  logsLate: oneOf(false, false, true),
})

/** Each entry's message names its request and its place in it, as in `e3.1`. */
function recordsOf({ framework, levels, end, logsLate }, id) {
  const { open, entry, close, abort } = FRAMEWORKS[framework]
  const entryAt = (level, index) =>
    entry(id, { level, tenant: `t${id % 2}`, password: 'hunter2', msg: `e${id}.${index}` })
  const closing = typeof end === 'number' ? close(id, end) : end === 'aborted' && abort?.(id)
  return [open?.(id), ...levels.map(entryAt), closing, logsLate && entryAt(30, levels.length)].filter(Boolean)
}

/** The requests' records, mixed with each other, with entries of no request, and with pauses and flushes. */
const steps = fc
  .tuple(fc.array(request, { minLength: 1, maxLength: 8 }), fc.array(fc.nat(19), { minLength: 60, maxLength: 60 }))
  .map(([requests, choices]) => {
    const queues = requests.map(recordsOf)
    const mixed = choices.flatMap((choice, index) => {
      if (choice === 19) return [index % 4 === 0 ? 'flush' : 600]
      if (choice === 18) return [{ level: index === 30 ? 60 : 30, msg: `e99.${index}` }]
      return queues[choice % queues.length].splice(0, 1)
    })
    return [...mixed, ...queues.flat()]
  })

const otherOptions = fc.record(
  {
    hold: oneOf(true),
    secrets: oneOf(true),
    logIf: oneOf('tenant != "t1"', 'severity >= warn || status >= 500', 'path != "/r1"'),
    sample: oneOf(0.5),
    hideObject: oneOf(true),
  },
  { requiredKeys: [] },
)

const lineOf = (time, fields) => `${JSON.stringify({ level: 30, time, pid: 7, hostname: 'web-1', ...fields })}\n`

async function outputOf(options, all) {
  const stream = collector()
  let now = TIME
  const dry = createStream({ formatter: 'pretty', columns: 500, clock: () => now, ...options, stream })
  for (const step of all) {
    if (step === 'flush') dry.flushSync()
    else if (typeof step === 'number') now += step
    else dry.write(lineOf(now, step))
  }
  await close(dry)
  return stream.text
}

/** The numbers of each request's entries, in the order that they are printed. */
function entriesByRequest(text) {
  const byRequest = {}
  for (const [, id, index] of text.matchAll(/ e(\d+)\.(\d+)/g))
    byRequest[id] = [...(byRequest[id] ?? []), Number(index)]
  return byRequest
}

const sortedEach = (byRequest) =>
  Object.fromEntries(Object.entries(byRequest).map(([id, all]) => [id, all.toSorted((a, b) => a - b)]))
const endsIn = (text) => (text.match(/GET \/r\d+ (?:\d+|-) \S+ms/g) ?? []).sort()

function assertUnderOwnLines(text) {
  let lineId
  for (const line of linesOf(text)) {
    if (!line.startsWith(' ')) lineId = /reqId="?(?:req-)?(\d+)/.exec(line)?.[1]
    else assert.equal(/ e(\d+)\./.exec(line)[1], lineId, text)
  }
}

test('group prints what pretty prints without it, in the order of each request', () =>
  check(400, steps, otherOptions, async (all, options) => {
    const plain = await outputOf(options, all)
    const grouped = await outputOf({ ...options, group: true }, all)
    const entries = entriesByRequest(grouped)
    // `hold` passes its entries on late, and `group` can put back in order only those that it has not printed yet.
    if (options.hold) assert.deepEqual(sortedEach(entries), sortedEach(entriesByRequest(plain)))
    else assert.deepEqual(entries, entriesByRequest(plain))
    assert.deepEqual(endsIn(grouped), endsIn(plain))
    assert.equal(grouped.includes('hunter2'), plain.includes('hunter2'))
    if (!options.hideObject) assertUnderOwnLines(grouped)
  }))

test('the entries of a group stand in the order that they were logged, also beside hold', () =>
  check(100, steps, async (all) => {
    const grouped = await outputOf({ hold: true, group: true }, all)
    for (const group of grouped.match(/(?:^ .*\n)+/gm) ?? []) {
      assert.deepEqual(entriesByRequest(group), sortedEach(entriesByRequest(group)), grouped)
    }
  }))

describe('at each kind of exit, every entry is written once', { concurrency: 2 }, () => {
  const EXITS = {
    'the end of the program': '',
    'process.exit()': 'process.exit()',
    'an uncaught exception': "setImmediate(() => { throw new Error('boom') })",
    'an unhandled rejection': "Promise.reject(new Error('boom'))",
    'a kill after a fatal entry': "logger.fatal('Dying'); process.kill(process.pid, 'SIGKILL')",
  }
  const STREAMS = {
    createTransport: 'createTransport(options)',
    createStream: 'createStream(options)',
    'a target': "pino.transport({ target: 'pino-dry', options })",
  }
  const records = fc
    .sample(request, { seed: SEED, numRuns: 30 })
    .flatMap(recordsOf)
    .map(({ level = 30, ...fields }) => [level, fields])
  const expected = entriesByRequest(records.map(([, { msg }]) => ` ${msg}`).join(''))

  for (const [exit, ending] of Object.entries(EXITS)) {
    test(exit, async () => {
      const { cwd } = await runApp(`const streams = ${JSON.stringify(Object.keys(STREAMS))}.map((name, index) => {
          const options = { formatter: 'pretty', group: '1h', stream: index + '.log' }
          return { level: 'debug', stream: [${Object.values(STREAMS).map((code) => `() => ${code}`)}][index]() }
        })
        await new Promise((resolve) => streams[2].stream.once('ready', resolve))
        const loggers = streams.map(({ stream }) => pino({ level: 'debug' }, stream))
        const logger = { fatal: (message) => loggers.forEach((each) => each.fatal(message)) }
        for (const [level, fields] of ${JSON.stringify(records)}) for (const each of loggers) each[each.levels.labels[level]](fields)
        ${ending}`)
      for (const [index, name] of Object.keys(STREAMS).entries()) {
        assert.deepEqual({ [name]: entriesByRequest(read(cwd, `${index}.log`)) }, { [name]: expected })
      }
    })
  }
})

// A server is a destination like any other, whatever the backend's other options are.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import fc from 'fast-check'
import { createStream, createTransport } from 'pino-dry'
import { check } from '../support/fuzz.mjs'
import { close, collector, linesOf, TIME, tempFolder } from '../support/index.mjs'
import { backendOptions, hidingOptions, logs, otlpOptions } from '../support/mixes.mjs'
import { LogServer } from '../support/servers.mjs'

const server = await new LogServer().start()
const folder = tempFolder()

/** What each backend has written: the lines of one that has a `stream`, and else what the server got. */
async function outputsOf(backends, log, create = (options) => createStream({ ...options, clock: () => TIME })) {
  const reports = []
  const stream = create({
    onCrash: (error) => reports.push(error),
    backends: backends.map((each, index) => (each.stream ? each : { ...each, url: `${server.url}/${index}` })),
  })
  stream.write(log)
  await close(stream)
  assert.deepEqual(reports, [])
  const requests = server.accepted.splice(0)
  server.requests = []
  return backends.map(({ stream }, index) =>
    stream ? linesOf(stream.text) : requests.flatMap(({ url, entries }) => (url === `/${index}` ? entries : [])),
  )
}

const sending = fc.record({
  batch: fc.constantFrom(undefined, { size: 500 }, { count: 3 }),
  compress: fc.boolean(),
  backlogDir: fc.constantFrom(undefined, join(folder, 'unsent')),
})

// A server gets the pino formatter's lines as compact JSON, where a file gets them as they were spelt.
const respelt = ({ formatter }, lines) =>
  ['pino', 'auto'].includes(formatter) ? lines.map((line) => JSON.parse(line)) : lines

test('a server gets the lines that a stream gets', () =>
  check(100, backendOptions, sending, logs({ withText: false }), async (options, how, log) => {
    const [sent, written] = await outputsOf(
      [
        { ...options, ...how },
        { ...options, stream: collector() },
      ],
      log,
    )
    assert.deepEqual(respelt(options, sent), respelt(options, written))
  }))

test('otlp sends the same alone as beside other backends, which write the same too', () =>
  check(80, otlpOptions, sending, backendOptions, logs(), async (otlp, how, other, log) => {
    const together = await outputsOf(
      [
        { ...otlp, ...how },
        { ...other, stream: collector() },
      ],
      log,
    )
    assert.deepEqual(together[0], (await outputsOf([otlp], log))[0])
    assert.deepEqual(together[1], (await outputsOf([{ ...other, stream: collector() }], log))[0])
  }))

test('hiding values changes no count of OTLP records', () =>
  check(80, otlpOptions, hidingOptions, logs(), async (otlp, hiding, log) => {
    const [open, hidden] = await outputsOf([otlp, { ...otlp, ...hiding }], log)
    assert.equal(hidden.length, open.length)
  }))

test('otlp sends the same from the worker as from the calling thread', () =>
  check(4, fc.array(otlpOptions, { minLength: 10, maxLength: 10 }), logs({ withText: false }), async (all, log) => {
    assert.deepEqual(await outputsOf(all, log, createTransport), await outputsOf(all, log, createStream))
  }))

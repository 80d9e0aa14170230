// Each protocol, against a server that stores, refuses, half-stores, delays and drops at random.
import '../support/impatient.mjs'
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import fc from 'fast-check'
import { check } from '../support/fuzz.mjs'
import { tempFolder, until } from '../support/index.mjs'
import { bulkAnswer, documentsIn, ExportLogsServiceResponse, messageOf, sender, serve } from '../support/servers.mjs'

const FAULTS = ['none', 'none', 'delay', 'outage', 'drop', 'lost answer', 'refuse', 'half-store']

/** Decides what becomes of each request, and holds what was stored. */
class Service {
  stored = []
  /** The entries that an answer has named as lost. */
  rejected = new Set()
  answersLost = 0

  constructor(faults, isBad) {
    this.faults = [...faults]
    this.isBad = isBad
  }

  /** Resolves with a status, with 'drop', or with the places of the entries that were not stored. */
  async take(messages) {
    const fault = this.faults.shift() ?? 'none'
    if (fault === 'delay') await setTimeout(15)
    if (fault === 'outage') return 503
    if (fault === 'drop') return 'drop'
    if (messages.some(this.isBad)) return 400
    if (fault === 'refuse' && messages.length > 1) return 413
    const isLeftOut = (message, place) => fault === 'half-store' && place % 2 === 0 && !this.stored.includes(message)
    const leftOut = messages.flatMap((message, place) => (isLeftOut(message, place) ? place : []))
    this.stored.push(...messages.filter((_, place) => !leftOut.includes(place)))
    for (const place of leftOut) this.rejected.add(messages[place])
    if (fault !== 'lost answer') return leftOut
    this.answersLost++
    return 'drop'
  }
}

const overHttp = (path, options, messagesIn, answerFor) => async (t, service) => {
  const server = await serve(t, async (request) => {
    const messages = messagesIn(request)
    const result = await service.take(messages)
    if (result === 'drop') return void request.socket.destroy()
    return Array.isArray(result) ? answerFor(result, messages) : result
  })
  return { url: server.url + path, ...options }
}
const messagesOfEntries = ({ entries }) => entries.map(messageOf)

/** Each gives the options of a backend that sends to the service. */
const PROTOCOLS = {
  lines: overHttp('/', {}, messagesOfEntries, ({ length: failed }, { length }) => [
    200,
    JSON.stringify({ ingested: length - failed, failed }),
  ]),
  otlp: overHttp('/', { formatter: 'otlp', compress: false }, messagesOfEntries, ({ length }) => [
    200,
    ExportLogsServiceResponse.encode({ partialSuccess: { rejectedLogRecords: length } }).finish(),
    { 'content-type': 'application/x-protobuf' },
  ]),
  bulk: overHttp(
    '/_bulk',
    {},
    (request) => documentsIn(request).map(({ document }) => document.message),
    (leftOut, messages) => bulkAnswer(messages.map((_, place) => (leftOut.includes(place) ? 400 : 201))),
  ),
  send: (_, service) => ({
    async send(lines) {
      const result = await service.take(lines.map(messageOf))
      if (Array.isArray(result)) return { refused: result }
      throw Object.assign(new Error(result), { retryable: result !== 400 && result !== 413 })
    },
  }),
}

const COUNT = 120
const scenario = fc.record({
  faults: fc.array(fc.constantFrom(...FAULTS), { minLength: 6, maxLength: 14 }),
  // A server that refuses a whole batch of bad entries is not searched again, so no batch has only such.
  badEntries: fc.uniqueArray(fc.nat(COUNT / 10 - 1), { maxLength: 3 }).map((tens) => tens.map((ten) => ten * 10 + 3)),
  count: fc.constantFrom(10, 20, 60),
  hasFolder: fc.boolean(),
})

describe('every good entry arrives, and the counts agree with the server', { concurrency: true }, () => {
  for (const [protocol, optionsFor] of Object.entries(PROTOCOLS)) {
    for (const concurrency of [1, 8]) {
      test(`${protocol}, with concurrency ${concurrency}`, (t) =>
        check(4, scenario, async ({ faults, badEntries, count, hasFolder }) => {
          const bad = new Set(badEntries.map((entry) => `entry ${entry}`))
          const service = new Service(faults, (message) => bad.has(message))
          const backlogDir = hasFolder ? tempFolder() : undefined
          const app = sender({ ...(await optionsFor(t, service)), concurrency, backlogDir, batch: { count } })
          app.log(COUNT)
          const good = () => app.logged.filter((message) => !bad.has(message) && !service.rejected.has(message))
          await until(() => app.stream.flush().then(() => new Set(service.stored).size >= good().length))
          const counts = await app.finish()

          const stored = [...new Set(service.stored)]
          const kept = hasFolder ? bad.size : 0
          assert.deepEqual(concurrency === 1 ? stored : stored.toSorted(), concurrency === 1 ? good() : good().sort())
          assert.deepEqual(counts, { written: stored.length, lost: COUNT - stored.length - kept, waiting: kept })
          if (service.answersLost === 0) assert.equal(service.stored.length, stored.length)
        }))
    }
  }
})

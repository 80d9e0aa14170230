import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import pino from 'pino'
import { createStream } from 'pino-dry'
import { check } from '../support/fuzz.mjs'
import { close, collector } from '../support/index.mjs'
import { oneOf } from '../support/mixes.mjs'
import { serve } from '../support/servers.mjs'

/** Every name that some part of the source treats specially, but for `progname`, which the manual calls the app's name. */
const KEYS = `
  name pid hostname host level time msg message severity prefix tags v err error stack type cause
  exception exception_message exception_details backtrace payload_name payload_pid payload_time payload_status
  timestamp ts lvl event short_message levelno stack_trace log.level error.message exception.type
  req res responseTime reqId verb path status elapsed ip length params url httpVersion referrer userAgent user
  route method statusCode aborted insideRequest req.host traceId spanId trace_id span_id trace_flags otel.resource
  sql query suppressed dropped plain`
  .trim()
  .split(/\s+/)

const LOOKS = [
  {},
  { template: 'details' },
  { template: '%{host} %{pid} %{message} %{payload}' },
  { formatter: 'rack' },
  { formatter: 'pretty' },
  { formatter: 'json' },
  { formatter: 'json', ignore: [] },
  { formatter: 'logfmt' },
  { formatter: 'pino' },
  { formatter: (entry) => JSON.stringify(entry) },
]
const ROOTS = [{}, { name: 'shop' }, { base: null }, { name: 'shop', base: { env: 'prod', pid: 1, hostname: 'h' } }]

const key = fc.oneof(oneOf(...KEYS), oneOf('name', 'pid', 'hostname'))
/** Each key is the child's or the call's, since of a repeated key only the last value prints. */
const anyCall = fc.uniqueArray(fc.record({ key, isBound: fc.boolean() }), { selector: ({ key }) => key, maxLength: 6 })
/** Chance alone would seldom give an entry the keys that make it a request. */
const asRequest = (fields) => [
  ...fields.filter(({ key }) => key !== 'verb' && key !== 'path'),
  ...['verb', 'path'].map((key) => ({ key, isBound: false })),
]
/** The manual says that a request's line leaves out these two, and more if it has `httpVersion`. */
const withoutUnprinted = (fields) =>
  fields.some(({ key }) => key === 'verb')
    ? fields.filter(({ key }) => key !== 'httpVersion' && key !== 'insideRequest')
    : fields
const call = fc.oneof(anyCall, anyCall, anyCall.map(asRequest)).map(withoutUnprinted)
const asJson = (value) => JSON.stringify(value, (_, each) => (typeof each === 'bigint' ? Number(each) : each))

/** Logs each call with values that stand nowhere else, and returns those values by their keys. */
function logAll(root, calls) {
  root.info('Started')
  return calls.map((fields, callIndex) => {
    const valued = fields.map((field, index) => ({ ...field, value: `Q${callIndex}x${index}Q` }))
    const objectOf = (some) => Object.fromEntries(some.map(({ key, value }) => [key, value]))
    // Pino itself drops a binding that is named `level`.
    const bound = valued.filter(({ isBound, key }) => isBound && key !== 'level')
    const logger = bound.length > 0 ? root.child(objectOf(bound)) : root
    logger.info(objectOf(valued.filter((field) => !bound.includes(field))), 'Signed up')
    return valued.map((field) => ({ ...field, isChildsName: field === bound[0] && field.key === 'name' }))
  })
}

for (const hasOnlyLines of [false, true]) {
  test(`every logged value prints, and the service stays the same${hasOnlyLines ? ', with only the lines' : ''}`, async (t) => {
    const [otlp, lines] = [await serve(t), await serve(t)]
    const calls = fc.array(call, { minLength: 12, maxLength: 12 })
    await check(60, oneOf(...ROOTS), calls, async (rootOptions, given) => {
      // With no base, the lines cannot show that these two side by side are the app's.
      const hasPair = (fields) => ['pid', 'hostname'].every((name) => fields.some(({ key }) => key === name))
      const usable = hasOnlyLines && rootOptions.base === null ? given.filter((fields) => !hasPair(fields)) : given
      const outputs = LOOKS.map(collector)
      const backends = LOOKS.map((look, index) => ({ ...look, stream: outputs[index] }))
      const stream = createStream({ backends: [...backends, { formatter: 'otlp', url: otlp.url }, { url: lines.url }] })
      otlp.accepted = []
      lines.accepted = []
      const logged = logAll(pino(rootOptions, hasOnlyLines ? { write: (line) => stream.write(line) } : stream), usable)
      await close(stream)

      const texts = [...outputs.map(({ text }) => text), asJson(otlp.entries), asJson(lines.entries.map(JSON.parse))]
      for (const [index, text] of texts.entries()) {
        // A child's name is the app's name, which these two templates leave out.
        const showsName = index !== 0 && index !== 2
        for (const { key, value, isChildsName } of logged.flat())
          if (showsName || !isChildsName) assert.ok(text.includes(value), `${key} is missing from\n${text}`)
      }
      for (const { resource } of otlp.entries) assert.deepEqual(resource, otlp.entries[0].resource)
      for (const line of lines.entries) assert.equal(line, JSON.stringify(JSON.parse(line)), 'a key is repeated')
    })
  })
}

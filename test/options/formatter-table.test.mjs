// Walks the table of formatters: an option in a formatter's row changes its output, and any other gets a warning.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { inspect } from 'node:util'
import { createStream } from 'pino-dry'
import { capturingStderr, close, pinoLog, read, render, tempFolder } from '../support/index.mjs'
import { recordsOf } from '../support/servers.mjs'
import { loadSource, warningsFor } from '../support/source.mjs'

const { FORMATTERS, formatterTypeOf, resolveOptions } = loadSource(
  'formatters/formatter-table',
  'options/resolve-options',
)

const LOG = [
  { user: { name: 'long '.repeat(30), roles: ['admin', 'editor'] }, tenant: 'acme', msg: 'Saved' },
  { level: 50, type: 'Error', stack: 'Error: boom', code: 'E1', path: '/a', msg: 'boom' },
  { req: { id: 1, method: 'GET', url: '/a' }, res: { statusCode: 200 }, responseTime: 5, msg: 'request completed' },
]

/** A value for each option, and the options that its output is compared with. */
const SAMPLES = {
  timeFormat: ['%H'],
  timeZone: ['Asia/Tokyo'],
  translateTime: ['UTC:HH'],
  ignore: [['tenant']],
  include: ['level,user'],
  hideObject: [true],
  progname: ['renamed'],
  crlf: [true],
  colorize: [true],
  severityColors: [{ info: 'cyan' }, { colorize: true }],
  customColors: ['info:cyan', { colorize: true }],
  template: ['%{message}'],
  rename: [{ msg: 'text' }],
  levelFormat: ['label', { levelFormat: 'number' }],
  headline: ['>%{message}'],
  messageFormat: ['>{msg}'],
  columns: [30],
  singleLine: [true],
  levelFirst: [true],
  colorizeObjects: [true, { colorize: true, colorizeObjects: false }],
  errorProps: ['code'],
  customPrettifiers: [{ tenant: () => 'prettified' }],
  resource: [{ zone: 'eu' }],
  group: [true],
  fullStack: [true],
  codeFrame: [true],
}
/** formatters/pretty-terminal.test.mjs and code-frame.test.mjs show what these change. */
const FOR_TERMINALS = ['fullStack', 'codeFrame']

/** One backend for each row. The text formatters get a template that has every part of an entry. */
const BACKENDS = [
  ...Object.keys(FORMATTERS).map((formatter) => ({ formatter })),
  { formatter: 'rack', template: 'common' },
  { formatter: (entry) => JSON.stringify(entry) },
  { target: 'pino/file' },
].map((backend) => (/^(string|rack)$/.test(backend.formatter) ? { template: 'details', ...backend } : backend))

async function outputOf(backend) {
  if (backend.formatter === 'otlp')
    return inspect((await capturingStderr(() => recordsOf(backend, ...LOG))).result, { depth: 9 })
  if (!backend.target) return (await capturingStderr(() => render(backend, ...LOG))).result
  const destination = join(tempFolder(), 'out.log')
  const { result: stream } = await capturingStderr(() => createStream({ ...backend, options: { destination } }))
  stream.write(pinoLog(...LOG))
  await close(stream)
  return read(destination)
}

const rowOf = (backend) => formatterTypeOf(resolveOptions(backend).backends[0])

test('every option in the table has a sample here', () => {
  const listed = BACKENDS.flatMap((backend) => rowOf(backend).options)
  assert.deepEqual(new Set(listed), new Set(Object.keys(SAMPLES)))
})

for (const backend of BACKENDS) {
  const { title, options } = rowOf(backend)
  describe(title, () => {
    for (const [name, [value, others]] of Object.entries(SAMPLES)) {
      const [without, given] = [
        { ...backend, ...others },
        { ...backend, ...others, [name]: value },
      ]
      if (options.includes(name) && FOR_TERMINALS.includes(name)) {
        test(`${name} gets no warning`, () => assert.equal(warningsFor({ backends: [given] }), ''))
      } else if (options.includes(name)) {
        test(`${name} changes the output, with no warning`, async () => {
          assert.notEqual(await outputOf(given), await outputOf(without))
          assert.equal(warningsFor({ backends: [given] }), '')
        })
      } else {
        test(`${name} changes nothing, and gets a warning`, async () => {
          assert.match(
            warningsFor({ backends: [given] }),
            new RegExp(`the ${name} of backends\\[0\\] has no effect under ${title}`),
          )
          assert.equal(await outputOf(given), await outputOf(without))
        })
      }
    }
  })
}

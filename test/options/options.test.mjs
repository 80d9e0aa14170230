import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { createStream } from 'pino-dry'
import { linesOf, render, runApp, tempFolder } from '../support/index.mjs'

const file = join(tempFolder(), 'app.log')

const REFUSALS = {
  PINO_DRY_UNKNOWN_OPTION: [
    [{ log_if: 'error' }, /unknown option "log_if". Did you mean "logIf"\?/],
    [{ backends: [{}, { fromatter: 'json' }] }, /"fromatter" of backends\[1\]. Did you mean "formatter"\?/],
    [{ frequency: 'daily' }, /an option of the target pino-dry\/roll/],
    [{ backends: [{ messageKey: 'm' }] }, /belongs beside "backends"/],
    [JSON.parse('{"__proto__":{}}'), /unknown option "__proto__"/],
  ],
  PINO_DRY_INVALID_OPTION: [
    [{ template: 'detials' }, /option "template": unknown template "detials". Did you mean "details"\?/],
    [{ backends: [{ formatter: 'jsno' }] }, /option "formatter" of backends\[0\]: .* Did you mean "json"\?/],
    [{ formatter: 'constructor' }, /The choices are string, json, rack, pretty/],
    [{ level: {} }, /a level's name or number/],
    [{ levelFormat: 'lower' }, /"number" or "label" or "upper"/],
    [{ stream: file, mode: '999' }, /a mode such as 0o640/],
    [{ stream: true }, /a descriptor, a path or a writable/],
    [{ rename: { a: 'c', b: 'c' } }, /two keys are renamed to "c"/],
    [{ customLevels: { audit: 'high' } }, /the level "audit" must be a number/],
    [{ secrets: { patterns: ['('] } }, /patterns: Invalid regular expression/],
    [{ throttle: 'often' }, /text such as "10\/1s"/],
    [{ logger: {} }, /a logger, with info\(\) or log\(\)/],
    [{ target: 'pino/file', options: { f() {} } }, /cannot be sent to the transport's worker/],
    [{ backends: [{ name: 'a' }, { name: 'a' }] }, /two backends are named "a"/],
    [{ name: 'a', backends: [{}] }, /For the name in the log, use "progname"/],
    [{ level: 'wran' }, /Did you mean "warn"\?/],
    [{ colorize: 'yes' }, /must be true, false or "auto", not "yes"/],
    [{ severityColors: { info: 'red.blod' } }, /Did you mean "bold"\?/],
    [{ timeZone: 'Europe/Berln' }, /Did you mean "Europe\/Berlin"\?/],
    [{ timeFormat: '%Y-%q' }, /unknown time directive at column 4/],
    [{ filters: [1] }, /array of strings/],
    [{ stream: 1, destination: 2 }, /exclude each other/],
    [{ stream: -1 }, /whole number/],
    [{ stream: 'file:///a%2Fb' }, /file: URL/],
    [{ stream: 987 }, /descriptor 987 is not open/],
    [{ backends: [] }, /at least one backend/],
    [{ backends: {} }, /must be an array/],
    [{ backends: [null] }, /backends\[0\]: must be an object/],
    [{ shiftAge: 5 }, /"shiftAge": needs a path/],
    [{ stream: file, shiftAge: 'dialy' }, /Did you mean "daily"\?/],
    [{ stream: file, shiftSize: '10 apples' }, /a size such as "10MB"/],
    [{ stream: file, shiftAge: 'daily', maxAge: 14 }, /such as "14d"/],
    [{ stream: file, compress: true }, /needs "shiftAge" or "shiftSize"/],
    [{ stream: file, shiftAge: 'daily', shiftPeriodSuffix: '%D' }, /no slash/],
    [{ stream: file, backends: [{ shiftAge: 2 }, { shiftAge: 3 }] }, /rotates it differently/],
    [{ logIf: { module: './x.js', exprot: 'y' } }, /Did you mean "export"\?/],
  ],
  PINO_DRY_INVALID_TEMPLATE: [
    [{ template: 'ab %<x>y' }, /unknown type "y" at column 8.*\n {2}ab %<x>y\n {9}\^/],
    [{ template: '100% done' }, /column 4. Write %<name>s for a field, or %% for a percent sign/],
    [{ template: 'a\n<red>%{x}' }, /<red> is never closed at line 2, column 1/],
    [{ template: '<red><if a></red>' }, /<\/red> where <\/if> belongs at column 12/],
    [{ template: '<rde>x</red>' }, /closes nothing at column 7. Did you mean "red"\?/],
  ],
  PINO_DRY_INVALID_CONDITION: [
    [{ logIf: 'eror || fatal' }, /unknown level "eror" at column 1. Did you mean "error"\?/],
    [{ logIf: 'a = 1' }, /column 3. Did you mean ==\?/],
    [{ logIf: 'path startswith "/"' }, /Did you mean "startsWith"\?/],
    [{ logIf: 'role == admin' }, /expected a string in quotes.* at column 9/],
    [{ logIf: '(error' }, /expected "\)" but found the end/],
    [{ logIf: 'process.exit(1)' }, /unknown function "process.exit"/],
  ],
  PINO_DRY_MODULE: [
    [{ logIf: { module: './nowhere.js' } }, /option "logIf": cannot find the module ".\/nowhere.js"/],
    [{ target: 'pino-nowhere' }, /option "target": cannot find/],
  ],
  PINO_DRY_FILE: [[{ stream: tempFolder() }, /option "stream" of backends\[0\]: cannot open .* EISDIR/]],
}

for (const [code, cases] of Object.entries(REFUSALS)) {
  test(`start-up stops with ${code}`, () => {
    for (const [options, message] of cases) {
      assert.throws(() => createStream(options), { code, message }, JSON.stringify(options))
    }
  })
}

test('nothing is opened before all options are checked', () => {
  const folder = tempFolder()
  assert.throws(() => createStream({ backends: [{ stream: join(folder, 'a.log') }, { level: 'nope' }] }))
  assert.deepEqual(readdirSync(folder), [])
})

test('rotation as a default passes over the backends that are no files', () => {
  const folder = tempFolder()
  createStream({
    shiftAge: 'daily',
    mkdir: true,
    backends: [{}, { destination: join(folder, 'deep/a.log') }],
  }).destroy()
  assert.deepEqual(readdirSync(join(folder, 'deep')), ['a.log'])
})

test('all the bad options are told of at once, a line each', () => {
  const options = { level: 'wran', nope: 1, backends: [{ colorize: 1 }, { shiftAge: 2 }, { translateTime: 3 }] }
  assert.throws(
    () => createStream(options),
    ({ code, message }) => {
      assert.deepEqual(
        [code, message.split('\n').map((each) => /"(\w+)"/.exec(each)[1])],
        ['PINO_DRY_UNKNOWN_OPTION', ['nope', 'level', 'colorize', 'shiftAge', 'translateTime']],
      )
      return true
    },
  )
})

test('options that are probably mistakes start, with a warning each', async () => {
  const { stderr, code } = await runApp(`
    createStream({ timeFormat: 'HH:mm', stream: 'a.log', shiftAge: 86400000, rename: { a: 'b' } })
    createStream({ stream: 'b.log', shiftAge: 'daily', shiftPeriodSuffix: 'YYYYMMDD', shiftSize: 10, maxTotalSize: 5 })`)
  assert.deepEqual(
    [linesOf(stderr).map((each) => /^pino-dry: warning: (?:option "|the )(\w+)/.exec(each)[1]), code],
    [['timeFormat', 'shiftAge', 'rename', 'shiftPeriodSuffix', 'maxTotalSize'], 0],
  )
})

test('sync does not choose a formatter', () => {
  for (const sync of [true, false]) assert.equal(render({ sync }, { msg: 'Paid' }), 'Paid\n')
})

test('every duration takes the same units, and only a timer takes a bare number', () => {
  const url = 'http://127.0.0.1:1'
  const optionsWith = (time) => [
    { stream: join(tempFolder(), 'a.log'), shiftSize: 9, maxAge: time },
    { throttle: { per: time } },
    { url, timeout: time },
    { url, batch: { wait: time } },
  ]
  for (const options of ['1.5ms', '2 s', '3m', '4h', '5d', '1w'].flatMap(optionsWith)) createStream(options).destroy()
  for (const options of optionsWith('3y')) assert.throws(() => createStream(options), /a time such as/)
  for (const options of optionsWith(500).slice(0, 2)) assert.throws(() => createStream(options), /a time such as/)
})

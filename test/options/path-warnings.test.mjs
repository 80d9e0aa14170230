// Paths and templates that are valid, but not what their writer meant.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { capturingStderr } from '../support/index.mjs'
import { onlyOnWindows } from '../support/needs.mjs'
import { loadSource } from '../support/source.mjs'

const { resolveOptions } = loadSource('options/resolve-options')
const warningsFor = async (options) => (await capturingStderr(() => resolveOptions(options))).stderr

for (const [options, pattern] of [
  [{ stream: '~/logs/app.log' }, /"~\/logs\/app.log" starts with ~.*os.homedir\(\)/],
  [{ backends: [{ destination: '~ann/app.log' }] }, /starts with ~/],
  [{ url: 'http://127.0.0.1:1', backlogDir: '~/unsent' }, /starts with ~/],
  [{ stream: '$HOME/app.log' }, /starts with \$HOME, which only a shell expands/],
  [{ stream: '%APPDATA%/app.log' }, /starts with %APPDATA%/],
  [{ stream: 'app-%DATE%.log' }, /holds %DATE%, which is not filled in.*shiftAge: "daily"/],
  [{ stream: 'logs/%Y/%m/app.log' }, /holds %Y,/],
  [{ stream: 'app-%d{yyyy}.log' }, /holds %d,/],
  [{ stream: 'app-{Date}.log' }, /holds \{Date\},/],
  [{ stream: 'app.YYYY-MM-DD.log' }, /holds YYYY-MM,/],
  [{ template: 'details ' }, /the template has no token.* Did you mean "details"\?/],
  [{ template: '<red>{msg}</red>' }, /the template has no token.*%\{message\}/],
  [{ backends: [{ headline: 'message' }] }, /the headline or messageFormat of backends\[0\] has no token/],
]) {
  test(`${JSON.stringify(options)} gets one warning`, async () => {
    const stderr = await warningsFor(options)
    assert.match(stderr, /^pino-dry: warning: .*\n$/)
    assert.match(stderr, pattern)
  })
}

test('paths and templates that only look like those get none', async () => {
  const streams = ['./~/app.log', 'a~1/app.log', '50%discount/update.log', 'my%20logs/app.log', 'app-2023-10-15.log']
  const templates = ['<red>%{message}</red>', '<if err>Failed</if>']
  const backends = [...streams.map((stream) => ({ stream })), ...templates.map((template) => ({ template }))]
  assert.equal(await warningsFor({ backends }), '')
})

test('a colon in a name gets a warning, and one in a date an error', onlyOnWindows, async () => {
  assert.match(await warningsFor({ stream: 'C:\\logs\\app-12:00.log' }), /holds :, which Windows does not allow/)
  assert.equal(await warningsFor({ stream: 'C:\\logs\\app.log' }), '')
  assert.throws(
    () => resolveOptions({ stream: 'app.log', shiftAge: 'hourly', shiftPeriodSuffix: '%H:%M' }),
    /"shiftPeriodSuffix": gives names like "00:00", and Windows allows no :/,
  )
})

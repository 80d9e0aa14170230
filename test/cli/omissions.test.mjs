// Where the command cannot apply a question to some input, it says so, and to how much.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { closing, logOf, messages, opening, printed } from '../support/command.mjs'
import { range, runCommand, startCommand, TIME, tempFolder, until } from '../support/index.mjs'

const linesOfJson = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('')
const run = (args, log, env) => runCommand([...args, 'a.log'], '', { cwd: tempFolder({ 'a.log': log }), env })
const inner = JSON.stringify({ level: 50, time: TIME, msg: 'Failed' })
/** Lines around those of a test, so that the skipping of lines has its chance to hide them. */
const amid = (log) => logOf(...range(50).map(() => ({ pid: 1, hostname: 'a' }))).replace(/(?<=^(?:.*\n){25})/, log)

describe('a warning counts', { concurrency: 2 }, () => {
  const text = '2024-05-02 10:00:00 [error] Failed\n\nKilled\n'
  const syslog = linesOfJson({ level: 3, message: 'a' }, { level: 6, message: 'b' }, { level: 90, message: 'c' })
  const backwards = logOf(
    ...[opening(1), closing(1), opening(2), closing(2)].reverse().map((each, n) => ({ ...each, time: TIME - n })),
  )
  for (const [args, log, warning] of [
    ['-L error --count', text, /2 lines that are no entries were left out/],
    ['--count-by severity', text, /2 lines that are no entries were left out/],
    ['--top ms', text, /2 lines that are no entries were left out/],
    ['--compare error', text, /2 lines that are no entries were left out/],
    ['-L error', amid(syslog), /the level 3 is not on Pino's scale.*\(3 entries\)/],
    ['--log-if error', amid(syslog), /not on Pino's scale.*\(3 entries\)/],
    ['--stats', syslog, /not on Pino's scale.*\(3 entries\)/],
    ['-L error', amid(logOf({ level: 'odd' }, { level: 'odd' })), /"odd" is not known.*hidden \(2 entries\)\. Give/],
    ['-L error', linesOfJson({ a: 1 }, { a: 2 }), /no level that we can find.*\(2 entries\)/],
    ['--count-by severity', linesOfJson({ a: 1 }), /no level that we can find, so it was counted as info \(1 entry\)/],
    ['--since 1h', linesOfJson({ a: 1 }, { a: 2 }), /no time that we can read.*\(2 entries\)/],
    ['-L error', linesOfJson({ status: 'info', message: inner }), /another entry under "message".*\(1 entry\).*jq -r/],
    ['-L error', amid(logOf({ msg: inner }, { msg: inner })), /another entry under "msg".*\(2 entries\)/],
    ['--count', linesOfJson({ log: JSON.parse(inner), kubernetes: {} }), /another entry under "log"/],
    ['--log-if status==200', backwards, /runs newest first.*\(4 entries read\)/],
    [
      '--log-if status==200 --whole-request',
      logOf(opening(undefined), closing(undefined)),
      /no id that we can find.*\(1 entry\)/,
    ],
    ['--tail 1 --formatter json', backwards, /runs newest first/],
  ]) {
    test(`${args}: ${warning.source}`, async () => assert.match((await run(args.split(' '), log)).stderr, warning))
  }

  test('an entry once, however many backends hid it', async () => {
    const config = JSON.stringify({ backends: [{ level: 'error' }, { level: 'warn' }] })
    const cwd = tempFolder({ 'c.json': config })
    assert.match((await runCommand(['-C', 'c.json'], '{"a":1}\n', { cwd })).stderr, /\(1 entry\)/)
  })

  test('what it has seen so far, on a pipe that stays open', async () => {
    const { child, output, done } = startCommand(['-L', 'error'])
    child.stdin.write(syslog)
    await until(() => output.stderr !== '')
    child.stdin.end(syslog)
    assert.match((await done).stderr, /^[^\n]*\(3 entries so far\)[^\n]*\n$/)
  })

  test('nothing where the advice was followed, or the question does not depend on it', async () => {
    const named = ['--custom-levels', 'error:3,warn:4,info:6,debug:7', '-L', 'error', 'a.log']
    assert.equal(await messages(named, { 'a.log': syslog.replace(/.*90.*\n/, '') }), 'a')
    assert.equal(await messages(['--grep', '"b"', 'a.log'], { 'a.log': syslog }), 'b')
    assert.deepEqual(await printed(['--count', 'a.log'], { 'a.log': backwards }), ['4'])
  })
})

describe('a key in a condition', { concurrency: 2 }, () => {
  const log = amid(logOf({ tenant: 'acme', user: { plan: 'gold' }, code: '500' }, { step: 1 }, closing(1)))
  for (const [condition, warning] of [
    ['tenat == "acme"', /names the key "tenat", which no entry that was read has/],
    ['plan == "gold"', /It is nested, so write "user.plan"/],
    ['has(hostnam)', /Did you mean "hostname"/],
    ['verb == "GET"', /names the key "verb".*Only a request's own record has it/],
    ['elapsed > 100', /test responseTime instead/],
    ['status >= 500 && tenant == "acme"', /none has "status" and "tenant" together/],
    ['user.plan == "free" && tenant == "b" && step != 1', /^$/],
    ['time > 1697379930', /looks like seconds. Write 1697379930000/],
    ['code >= 500', /compares "code" with another type.*a string/],
    ['pid == "1"', /compares "pid" with another type.*a number/],
    ['tenant == "umber"', /^$/],
    ['user.plan == "free" || code == 1 || code == "1"', /^$/],
    ['pattern == "a" && error', /^$/],
  ]) {
    test(`${condition} gets ${warning}`, async () =>
      assert.match((await run(['--log-if', condition], log)).stderr, warning))
  }

  test('is found on a line that the threads would skip', async () => {
    const large = amid('').repeat(20) + log + amid('').repeat(20)
    const { stderr } = await run(['--log-if', 'tenant == "umber"'], large, { PINO_DRY_RANGE_BYTES: '4000' })
    assert.equal(stderr, '')
  })

  test('is checked for --compare too', async () => {
    assert.match((await run(['--compare', 'tenat == "a"'], log)).stderr, /--compare names the key "tenat"/)
  })
})

test('a second --log-if is added to the first', async () => {
  const log = logOf({ a: 1, msg: 'x' }, { a: 2, b: 1, msg: 'y' }, { a: 3, b: 1, msg: 'z' })
  assert.equal(await messages(['--log-if', 'a == 1 || a == 2', '--log-if', 'has(b)', 'a.log'], { 'a.log': log }), 'y')
})

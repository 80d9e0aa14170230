import assert from 'node:assert/strict'
import { mkdirSync, readdirSync, rmSync, statSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import fc from 'fast-check'
import { createStream } from 'pino-dry'
import roll from 'pino-dry/roll'
import { check, optional } from '../support/fuzz.mjs'
import { capturingStderr, HOUR, line, linesOf, range, read, TIME, tempFolder } from '../support/index.mjs'
import { oneOf } from '../support/mixes.mjs'
import { runCommandHere, warningsFor } from '../support/source.mjs'

const both = (...parts) => fc.tuple(...parts).map((each) => Object.assign({}, ...each))

const fileName = oneOf('app.log', 'app.log', 'app', 'my.app.json', 'worker-1.log', 'v1.2.log', '10.0.0.1.log')
const period = oneOf('hourly', 'daily', 'weekly', 'monthly')
const suffix = oneOf(
  ...['%F', '%Y%m%d%H', '%FT%H', '%Y_%m', '%Y', '%s', '%y%m%d', '%y.%m.%d', '%G-W%V', '%FT%H%z'],
  ...['%d-%m-%Y', '%d%m%Y', '%m%d', '%d', '%-d', '%j', '%H', '%b-%d', '%d%b%Y', '%A', 'week%V'],
)
const renaming = both(
  fc.oneof(
    fc.record({ shiftAge: oneOf(1000), shiftSize: oneOf(200, 400) }),
    both(fc.record({ shiftAge: period }), optional({ shiftSize: oneOf(200), shiftPeriodSuffix: suffix })),
  ),
  optional({ compress: oneOf(true), keepExtension: oneOf(true) }),
)
const numbering = both(
  fc.oneof(
    fc.record({ size: oneOf('200b') }),
    both(
      fc.record({ frequency: period }),
      optional({ size: oneOf('200b'), dateFormat: oneOf('yyyy-MM-dd', 'dd-MM-yyyy', 'yyyy-MMM-dd', 'MM', 'EEE') }),
    ),
  ),
  optional({ compress: oneOf(true), symlink: oneOf(true) }),
)
const waits = fc.array(oneOf(1000, 1000, HOUR, 24 * HOUR, 9 * 24 * HOUR, 40 * 24 * HOUR), {
  minLength: 2,
  size: 'small',
})

/** A word before the extension, a single digit, and four numbers that look like an IP address. */
const AMBIGUOUS_NAMES = /names old files like (?:\S*\.week01(?:\.\w+)?|\S+\.1(?:\.\w+)?|\S*(?:\d+\.){3}\d\S*),/

const root = tempFolder()
const [folder, output] = [join(root, 'logs'), join(root, 'output')]

/** Gives the files that were just written the time that the logger's clock shows, as the system would have. */
function backdate(since, now) {
  for (const name of readdirSync(folder).filter((each) => !/^\.|^current|\.gz$/.test(each))) {
    if (statSync(join(folder, name)).mtimeMs > since) utimesSync(join(folder, name), now / 1000, now / 1000)
  }
}

async function checkReadBack(open, options, pauses) {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  let now = TIME
  const since = Date.now() - HOUR
  const warnings = warningsFor(options, { isRolling: open === roll })
  const { result: stream } = await capturingStderr(() => open({ ...options, clock: () => now }))
  for (const [n, pause] of pauses.entries()) {
    now += pause
    stream.write(`${line({ time: now, msg: `${n}` })}\n`)
    await new Promise((resolve) => stream.flush(resolve))
    backdate(since, now)
  }
  await new Promise((resolve) => stream.once('close', resolve).end())
  const { stderr } = await runCommandHere({ template: '%{message}', stream: output, append: false }, folder)
  const printed = linesOf(read(output)).map(Number)
  const context = `${readdirSync(folder).join(' ')}\n${warnings}${stderr}`
  // Some names cannot be told from another log's, or from a counter. The logger must then say so at the start.
  const isAmbiguous = warnings.includes('cannot put in order')
  if (isAmbiguous) assert.match(warnings, AMBIGUOUS_NAMES)
  if (isAmbiguous && stderr.includes('were left out')) return
  assert.deepEqual(isAmbiguous ? printed.sort((a, b) => a - b) : printed, range(pauses.length), context)
}

test('the command reads back whatever rotation writes, complete and in order', () =>
  check(150, fileName, renaming, waits, (name, options, pauses) =>
    checkReadBack(createStream, { formatter: 'pino', stream: join(folder, name), ...options }, pauses),
  ))

test('the command reads back whatever pino-dry/roll writes, complete and in order', () =>
  check(80, fileName, numbering, waits, (name, options, pauses) =>
    checkReadBack(roll, { file: join(folder, name), ...options }, pauses),
  ))

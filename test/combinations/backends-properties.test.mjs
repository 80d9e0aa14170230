// Backends do not affect each other, and hiding values affects nothing but those values.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { createStream } from 'pino-dry'
import { check } from '../support/fuzz.mjs'
import { close, collector, runCommand, TIME, tempFolder } from '../support/index.mjs'
import { backendOptions, hidingOptions, logs, optionsThatHideNothing } from '../support/mixes.mjs'

/** The text that each of these backends writes. */
async function outputsOf(backends, log) {
  const outputs = backends.map(collector)
  const reports = []
  const stream = createStream({
    clock: () => TIME,
    onCrash: (error) => reports.push(error),
    backends: backends.map((options, index) => ({ ...options, stream: outputs[index] })),
  })
  stream.write(log)
  await close(stream)
  assert.deepEqual(reports, [])
  return outputs.map(({ text }) => text)
}

test('a backend writes the same alone as beside other backends', () =>
  check(400, fc.array(backendOptions, { minLength: 2, maxLength: 4 }), logs(), async (backends, log) => {
    const together = await outputsOf(backends, log)
    for (const [index, backend] of backends.entries()) {
      const [alone] = await outputsOf([backend], log)
      assert.equal(together[index], alone, `backends[${index}]`)
    }
  }))

test("hiding values changes no other backend's output", () =>
  check(300, optionsThatHideNothing, hidingOptions, backendOptions, logs(), async (open, hiding, other, log) => {
    const [, expected] = await outputsOf([open, other], log)
    const [, actual] = await outputsOf([{ ...open, ...hiding }, other], log)
    assert.equal(actual, expected)
  }))

test('hiding values changes no count of entries', () =>
  check(500, optionsThatHideNothing, hidingOptions, logs(), async (options, hiding, log) => {
    // An entry's further lines are indented.
    const countIn = (text) => text.split('\n').filter((line) => /^\S/.test(line)).length
    const [open, hidden] = await outputsOf([options, { ...options, ...hiding }], log)
    assert.equal(countIn(hidden), countIn(open))
  }))

test('hiding values changes no count of entries or requests in --stats', () =>
  check(6, optionsThatHideNothing, hidingOptions, fc.array(logs(), { minLength: 20 }), async (options, hiding, all) => {
    const { level, logIf, hold, sample, throttle } = options
    const cwd = tempFolder({ 'app.log': all.join('') })
    const countsWith = async (more) => {
      const config = JSON.stringify({ formatter: 'json', level, logIf, hold, sample, throttle, ...more })
      const args = ['--stats', '--config', `${tempFolder({ 'config.json': config })}/config.json`, 'app.log']
      const { entries, otherLines, levels, routes } = JSON.parse((await runCommand(args, '', { cwd })).stdout)
      return { entries, otherLines, levels, requests: routes.reduce((sum, { count }) => sum + count, 0) }
    }
    const [expected, actual] = await Promise.all([countsWith({}), countsWith(hiding)])
    assert.deepEqual(actual, expected)
  }))

import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { createStream, sprintf } from 'pino-dry'
import { close, line, read, readCases, render, tempFolder } from './support/index.mjs'

test('prints what dry-logger prints', () => {
  for (const { options, input, expected } of readCases('dry-logger.jsonl')) {
    assert.equal(render(options, ...input), expected, `${JSON.stringify(options)} ${input}`)
  }
})

for (const { name, options, input, expected } of readCases('pino.jsonl')) {
  test(name, () => assert.equal(render(options, ...input), expected))
}

test("sprintf agrees with Ruby's format", () => {
  for (const { format, args, expected } of readCases('sprintf.jsonl')) {
    assert.equal(sprintf(format, ...args), expected, `${format} of ${JSON.stringify(args)}`)
  }
})

test("a template agrees with Ruby's format", () => {
  const named = readCases('sprintf.jsonl').filter(({ args }) => typeof args[0] === 'object')
  assert.ok(named.length > 200)
  for (const { format, args, expected } of named) {
    assert.equal(render({ template: format }, args[0]), `${expected}\n`, `${format} of ${JSON.stringify(args)}`)
  }
})

test("times agree with Ruby's strftime", () => {
  for (const { time, timeZone, format, expected } of readCases('strftime.jsonl')) {
    assert.equal(render({ template: '%{time}', timeFormat: format, timeZone }, { time }), `${expected}\n`)
  }
})

test("files rotate when Ruby's Logger rotates them, and take its names", async () => {
  for (const { time, timeZone, shiftAge, rotatesAt, suffix } of readCases('periods.jsonl')) {
    const folder = tempFolder()
    let now = time
    const stream = createStream({ stream: join(folder, 'app.log'), shiftAge, timeZone, clock: () => now })
    for (now of [time, rotatesAt - 1, rotatesAt]) stream.write(`${line({ msg: String(now) })}\n`)
    await close(stream)
    assert.deepEqual(readdirSync(folder), ['app.log', `app.log.${suffix}`], `${shiftAge} at ${time} in ${timeZone}`)
    assert.equal(read(folder, `app.log.${suffix}`), `${time}\n${rotatesAt - 1}\n`)
    assert.equal(read(folder, 'app.log'), `${rotatesAt}\n`)
  }
})

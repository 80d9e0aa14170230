import assert from 'node:assert/strict'
import { test } from 'node:test'
import { logOf } from '../support/command.mjs'
import { line, linesOf } from '../support/index.mjs'
import { readAsCommand } from '../support/source.mjs'

const asText = (each) => (typeof each === 'string' ? each : JSON.stringify(each))
const read = (template, ...lines) => linesOf(readAsCommand({ template }, logOf(...lines.map(asText))))

test("a numeric level is ranked on its own logger's scale", () => {
  const gelf = (level) => ({ version: '1.1', short_message: 'm', level })
  const monolog = (level, level_name) => ({ message: 'm', level, level_name, datetime: '2023-10-15T14:25:30+00:00' })
  const python = [{ levelno: 40 }, { levelno: 25 }, { level: 30, levelname: 'WARNING' }]
  assert.deepEqual(read('%{severity}', gelf(3), gelf(7), gelf(0)), ['ERROR', 'DEBUG', 'EMERG'])
  assert.deepEqual(read('%{severity} %{time}', monolog(200, 'INFO')), ['INFO 2023-10-15 14:25:30 +0000'])
  assert.deepEqual(read('%{severity}', monolog(400, 'ERROR'), ...python), ['ERROR', 'ERROR', 'INFO', 'WARN'])
  assert.deepEqual(read('%{severity}', line({ level: 40, levelno: 1 })), ['WARN'])
})

test("ECS's flat error keys are an exception", () => {
  const record = {
    'log.level': 'error',
    message: 'Failed',
    'error.type': 'a.B',
    'error.message': 'None',
    'error.stack_trace': 'a.B: None\n\tat c(C.java:1)',
  }
  assert.deepEqual(read('%{message} %{payload}', record), ['Failed', '  None (a.B)', '  at c(C.java:1)'])
})

test("slog's quoted keys are read, and its dotted ones stay as they are", () => {
  assert.deepEqual(read('%{payload}', 'time=2023-10-15T14:25:30Z level=INFO msg=m "a=\\"b"=1 c.d=2'), [
    '"a=\\"b"=1 c.d=2',
  ])
})

test("the journal's pieces are joined by their stream or container", () => {
  const [long, other] = [line({ msg: 'long' }), line({ msg: 'other' })]
  const piece = (MESSAGE, fields) => ({ __REALTIME_TIMESTAMP: '1', _PID: '7', MESSAGE, ...fields })
  for (const key of ['_STREAM_ID', 'CONTAINER_ID']) {
    const pieces = [
      piece(long.slice(0, 9), { [key]: 'a', _LINE_BREAK: 'line-max' }),
      piece(other, { [key]: 'b' }),
      piece(long.slice(9), { [key]: 'a' }),
    ]
    assert.deepEqual(read('%{message}', ...pieces), ['other', 'long'])
  }
})

test("PM2's chunks are joined wherever they were cut, and a line that stays cut spares the next", () => {
  const chunk = (message) => ({ message, type: 'out', process_id: 0, app_name: 'web' })
  const output = `${line({ msg: 'one' })}\n${line({ a: { b: 1 }, msg: 'two' })}\n`
  for (let cut = 2; cut < output.length; cut++)
    assert.deepEqual(
      read('%{message}', chunk(output.slice(0, cut)), chunk(output.slice(cut))).filter(Boolean),
      ['one', 'two'],
      `cut at ${cut}`,
    )
  assert.deepEqual(read('%{message}', chunk('{"level":3'), chunk(line({ msg: 'next' }))), ['{"level":3', 'next'])
})

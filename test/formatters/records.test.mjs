import assert from 'node:assert/strict'
import { test } from 'node:test'
import { line, render, TIME } from '../support/index.mjs'
import { readAsCommand } from '../support/source.mjs'

const err = { type: 'Error', message: 'bad', stack: 'Error: bad\n    at x' }

test("pino writes Pino's line, less filters and an ignore that was given", () => {
  const fields = { user: { id: 1, token: 's' }, msg: 'm' }
  assert.equal(
    render({ formatter: 'pino', filters: 'token', ignore: 'pid,hostname,user.id,msg' }, fields),
    `{"level":30,"time":${TIME},"name":"my_app","user":{"token":"[FILTERED]"}}\n`,
  )
  assert.equal(readAsCommand({ formatter: 'pino' }, 'web | {"msg":"m"}'), '{"msg":"m","prefix":"web | "}\n')
})

test('keys are renamed, the level and the time are rewritten, and no key is there twice', () => {
  const options = {
    rename: { msg: 'message', level: 'log.level', 'err.stack': 'stack_trace' },
    levelFormat: 'label',
    timeFormat: '%FT%T',
    ignore: 'pid,hostname,name',
  }
  const fields = { message: 1, err, msg: 'm' }
  assert.equal(
    render({ ...options, formatter: 'pino' }, fields, 'text'),
    '{"log.level":"info","time":"2023-10-15T14:25:30","payload_message":1,"err":{"type":"Error","message":"bad","stack_trace":"Error: bad\\n    at x"},"message":"m"}\ntext\n',
  )
  assert.equal(
    render(
      { formatter: 'json', rename: { msg: 'text', severity: 'a', a: 'b' }, levelFormat: 'number' },
      { a: 1, text: 2, msg: 'm' },
    ),
    '{"progname":"my_app","a":30,"time":"2023-10-15T14:25:30Z","text":"m","b":1,"payload_text":2}\n',
  )
  assert.equal(
    render({ formatter: 'logfmt', rename: { time: 'ts' }, levelFormat: 'upper' }, {}),
    'ts=2023-10-15T14:25:30.123Z level=INFO name=my_app\n',
  )
})

test('logfmt dots nested keys, and quotes what could be misread', () => {
  assert.equal(
    render({ formatter: 'logfmt' }, { user: { id: '42', tags: ['a b', 1] }, 'a=b': {}, err, msg: 'Hi\nthere' }),
    'time=2023-10-15T14:25:30.123Z level=info name=my_app msg="Hi\\nthere" user.id="42" user.tags.0="a b" user.tags.1=1 a_b={} err.type=Error err.message=bad err.stack="Error: bad\\n    at x"\n',
  )
  const text = line({ level: 50, err, msg: 'm' })
  assert.equal(
    readAsCommand({ template: 'details' }, render({ formatter: 'logfmt' }, text)),
    render({ template: 'details' }, text),
  )
})

test('pino and logfmt keep a prefix as a field, beside one that was logged', () => {
  const input = 'web | {"level":30,"prefix":1}\n'
  assert.equal(readAsCommand({ formatter: 'pino' }, input), '{"level":30,"prefix":1,"payload_prefix":"web | "}\n')
  assert.equal(readAsCommand({ formatter: 'logfmt' }, input), 'level=info prefix="web | " payload_prefix=1\n')
})

test("pretty numbers an AggregateError's members", () => {
  const all = { type: 'AggregateError', message: 'all', aggregateErrors: [err, err] }
  assert.match(
    render({ formatter: 'pretty' }, { err: all }),
    /AggregateError: all\n +\[1\] Error: bad\n +at x\n +\[2\] Error: bad/,
  )
})

test('a formatter that returns no string is reported', () => {
  const errors = []
  render({ formatter: () => 1, onCrash: (error) => errors.push(error.code) }, { msg: 'm' })
  assert.deepEqual(errors, ['PINO_DRY_INVALID_ARGUMENT'])
})

// Each limit, just under and far over, in a process with a small heap and a deadline.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { runApp } from '../support/index.mjs'

async function capped(code) {
  const prelude = `
    const crashes = []
    let out = ''
    const open = (options) => createStream({
      stream: { write(text) { out += text.length > 1e5 ? text.length + '…' + text.slice(-5) : text } },
      onCrash: (error) => crashes.push(error.code + ' ' + error.message),
      ...options,
    })
    const attempt = (options) => { try { return open(options).end('{"a":1}\\n') && 'ok' } catch (error) { return error.code + ' ' + error.message } }
    const answer = (value) => console.log(JSON.stringify(value))\n`
  const { stdout, stderr } = await runApp(prelude + code, { nodeFlags: ['--max-old-space-size=256'], timeout: 60_000 })
  assert.equal(stderr, '')
  return JSON.parse(stdout)
}

test('a line of 64 MiB is printed; a longer one is refused by name, and the next is unharmed', async () => {
  const { out, crashes, megabytes } = await capped(`
    const stream = open()
    const piece = Buffer.alloc(1 << 20, 'x')
    for (const size of [64 << 20, (64 << 20) + 1, 1 << 30]) {
      stream.write('{"msg":"')
      for (let left = size - 10; left > 0; left -= piece.length) stream.write(piece.subarray(0, left))
      stream.write('"}\\n')
      stream.write('{"msg":"next"}\\n')
    }
    answer({ out, crashes, megabytes: process.memoryUsage().arrayBuffers >> 20 })`)
  assert.equal(out, `${(64 << 20) - 9}…xxxx\nnext\nnext\nnext\n`)
  assert.deepEqual(crashes, ['PINO_DRY_LIMIT a line is over the size limit of 64 MiB, and was dropped'])
  assert.ok(megabytes < 1024, 'the gigabyte line was kept')
})

test('nesting of 1,000 is read by every formatter; a deeper value is replaced, with a report', async () => {
  const { results, crashes } = await capped(`
    const nest = (depth) => '{"cause":'.repeat(depth - 1) + '{"message":"m","token":"s3cr3t"}' + ',"message":"m"}'.repeat(depth - 1)
    const results = []
    const innermost = (value) => { while (value.cause) value = value.cause; return value.token }
    for (const formatter of ['string', 'json', 'pretty', (entry) => innermost(entry.exception?.details ?? entry.payload)]) {
      for (const text of [nest(1000), '{"err":' + nest(999) + '}']) {
        out = ''
        open({ formatter, filters: 'token', ignore: 'cause.cause.x' }).end(text + '\\n')
        results.push(out.includes('[FILTERED]') && crashes.length === 0)
      }
    }
    for (const text of [nest(1001), '{"a":' + '['.repeat(5e6)]) {
      out = ''
      open({ filters: 'token' }).end(text + '\\n{"msg":"next"}\\n')
      results.push(out.endsWith('next\\n') && out.length > 10 && !out.includes('s3cr3t'))
    }
    answer({ results, crashes })`)
  assert.deepEqual(results, Array(10).fill(true))
  assert.deepEqual(crashes, ['PINO_DRY_LIMIT a value is over the nesting limit of 1,000, and was replaced'])
})

test('templates and conditions have limits of size, nesting and width', async () => {
  const pairs = await capped(`
    const pair = (make, limit, far) => [limit, limit + 1, far].map((n) => attempt(make(n)))
    answer([
      ['size limit of 64 KiB', pair((n) => ({ template: '%{a}'.repeat(16384).padEnd(n) }), 65536, 1e8)],
      ['size limit of 64 KiB', pair((n) => ({ logIf: ('a==2||'.repeat(10000) + 'info').padEnd(n) }), 65536, 1e8)],
      ['size limit of 64 KiB', pair((n) => ({ template: ('%{' + 'a.'.repeat(32000) + 'a}').padEnd(n) }), 65536, 1e8)],
      ['nesting limit of 1,000', pair((n) => ({ colorize: true, template: '<dim>'.repeat(n) + '%{a}' + '</dim>'.repeat(n) }), 1000, 5000)],
      ['nesting limit of 1,000', pair((n) => ({ logIf: '('.repeat(n) + 'info' + ')'.repeat(n) }), 1000, 30000)],
      ['nesting limit of 1,000', pair((n) => ({ logIf: '!'.repeat(n) + 'info' }), 1000, 60000)],
      ['nesting limit of 1,000', pair((n) => ({ filters: 'a.'.repeat(n - 1) + 'a' }), 1000, 30000)],
      ['width over the limit of 10,000', pair((n) => ({ template: '%<a>' + n + 'd' }), 10000, 1e15)],
      ['precision over the limit of 10,000', pair((n) => ({ template: '%<a>.' + n + 'g %<a>.' + n + 'f' }), 10000, 1e15)],
      ['width over the limit of 10,000', pair((n) => ({ template: 'details', timeFormat: '%' + n + 'Y' }), 10000, 1e15)],
      ['', crashes],
    ])`)
  assert.deepEqual(pairs.pop()[1], [])
  for (const [name, [under, ...over]] of pairs) {
    assert.equal(under, 'ok', name)
    for (const refusal of over) assert.match(refusal, new RegExp(`^PINO_DRY_LIMIT .*${name}`))
  }
})

test('lines made to be slow are not', async () => {
  const { crashes, count } = await capped(`
    const many = (make, n = 200000) => Array.from({ length: n }, (_, i) => make(i)).join('')
    const lines = [
      '{' + many((i) => '"k' + i + '":1,') + '"z":1}',
      '{' + many(() => '"name":"x","token":1,') + '"z":1}',
      '{"a":"' + many(() => '?token=1&a') + '"}',
      '{"msg":"' + many(() => ' \\\\n') + '"}',
      '{"err":{"message":"m","stack":"' + many(() => '\\\\n ') + many(() => ' ') + '"}}',
      '{"req":{"url":"/?' + many((i) => 'a=1&b' + i + '&') + '"},"res":{},"responseTime":1}',
      '{"severity":1,' + many((i) => '"' + 'payload_'.repeat(i + 1) + 'time":1,', 500) + '"time":1,"time":"x"}',
      many(() => '"\\\\'), many(() => '{'), many(() => '"a":'), '{"a":' + many(() => '9') + '}',
    ]
    let count = 0
    for (const options of [{ template: '%<a>d %<message>9s' }, { formatter: 'json' }, { formatter: 'pretty', colorize: true }]) {
      const stream = open({ ...options, filters: 'token', stream: { write: () => count++ } })
      for (const line of lines) stream.write(line + '\\n')
    }
    answer({ crashes, count })`)
  assert.deepEqual(crashes, [])
  assert.ok(count >= 30)
})

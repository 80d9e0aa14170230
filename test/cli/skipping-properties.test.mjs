import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import fc from 'fast-check'
import { check, damaged, jsonText, optional } from '../support/fuzz.mjs'
import { collector, TIME, tempFolder } from '../support/index.mjs'
import { oneOf } from '../support/mixes.mjs'
import { loadModule, loadSource } from '../support/source.mjs'

const source = loadSource(
  'cli/print-logs',
  'cli/reading/input-warnings',
  'cli/search/query',
  'cli/skipping/line-skipper',
  'cli/skipping/block-skipper',
  'cli/skipping/range-reader',
  'options/resolve-options',
  'base/calendar',
)
const WORDS = ['acme', 'café', 'a/b', 'say "hi"', 'C:\\x', 'two\nlines', '\u2028', 'u2028', '😀', 'GET', '}', 'app', '']
const word = oneOf(...WORDS)
const respelt = (json) =>
  json.replace(/[é/c]/g, (char) => (char === '/' ? '\\/' : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`))

const record = fc
  .tuple(
    oneOf(20, 30, 30, 35, 50, 100, 5, '"error"', '"info"', '"NOTICE"', '"odd"', '30.5'),
    oneOf(
      ...[0, 1000, 2000, 400_000].map((ms) => TIME + ms),
      1697379931,
      '"2023-10-15T14:25:31Z"',
      '"2023-10-15T14:35:30.500Z"',
      `${TIME}000`,
    ),
    word,
    word,
    oneOf(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 7, 8, 8, 9, 10),
    oneOf('req-1', 'req-2'),
  )
  .map(([level, time, tenant, msg, kind, reqId]) => {
    const req = { method: 'GET', url: `/${encodeURIComponent(tenant)}?q=${encodeURIComponent(msg)}` }
    const res = { res: { statusCode: 500 }, responseTime: 3 }
    const fields = [
      { tenant, msg },
      { reqId, req, tenant, msg: 'incoming request' },
      { reqId, ...res, msg: 'request completed' },
      { req, ...res, msg },
      { user: { tenant: [tenant] }, err: { type: 'Error', message: msg, stack: `Error: ${msg}\n    at x` } },
      { progname: tenant, severity: 'ERROR', message: msg },
      { tenant, level: 60, time: TIME, msg },
      { reqId, verb: 'GET', path: '/', msg: 'request aborted' },
      { reqId, req, msg },
      { reqId, ...res, msg },
      { reqId, url: req.url, statusCode: 500, msg },
    ][kind]
    return `{"level":${level},"time":${time},${JSON.stringify(fields).slice(1)}`
  })
const line = fc.oneof(
  { weight: 10, arbitrary: record },
  record.map(respelt),
  record.map((json) => json.replaceAll('":', '": ')),
  record.map((json) => JSON.stringify({ log: `${json}\n`, stream: 'stdout', time: 'x' })),
  record.map((json) => `web-1 | ${json}`),
  record.map((json) => JSON.stringify(JSON.parse(json), null, 1)),
  damaged(record, ['"', '}', '{', ',', '\n', 'x', '\\', '\r']),
  jsonText().value.map((json) => `{"level":30,"time":${TIME},"tenant":${json}}`),
  oneOf(
    '[',
    ']',
    '{"a":',
    'Killed',
    '[app] [ERROR] [2023-10-15 14:25:30 +0000] acme',
    '  at x',
    'level=error tenant=acme',
    '{"level":40,"levelname":"ERROR","message":"acme"}',
    '2023-10-15T14:25:32Z Killed',
  ),
)
const simple = fc.oneof(
  fc
    .tuple(
      oneOf(
        'tenant',
        'user.tenant',
        'message',
        'verb',
        'path',
        'params.q',
        'progname',
        'req.method',
        'req.query.q',
        'route',
      ),
      oneOf('==', '!=', '>', 'contains', 'startsWith', 'matches'),
      word,
    )
    .map(([name, operator, text]) => `${name} ${operator} ${JSON.stringify(text)}`),
  oneOf(
    'error',
    'severity >= warn',
    'severity < info',
    'severity != info',
    'exception',
    'status == 500',
    'tenant matches "a*e"',
  ),
)
const condition = fc.oneof(
  simple,
  fc.tuple(simple, oneOf('&&', '||', '&& !'), simple).map(([a, join, b]) => `${a} ${join}(${b})`),
)
const options = optional({
  level: oneOf('warn', 'error'),
  logIf: condition,
  formatter: oneOf('json', 'pretty', 'rack', 'logfmt', 'string'),
  throttle: oneOf('2/1s'),
})
/** Texts that only a printed line has. */
const SHOWN = [
  'tenant="acme"',
  'tenant=acme',
  'ERROR',
  'LEVEL35',
  'notice',
  'GET /acme 500',
  '3.0ms',
  '14:25:31',
  '(Error)',
  'user.tenant.0=acme',
  'q":"café',
]
const flags = optional({
  grep: oneOf(...WORDS.filter(Boolean), '"tenant":"acme"', '/ACME/i', ...SHOWN),
  since: oneOf('2023-10-15T14:25:31Z'),
  until: oneOf('2023-10-15T14:25:32Z'),
  merge: oneOf(true),
  tail: oneOf(3),
  head: oneOf(5),
})

const logs = fc.array(fc.array(line, { minLength: 4, maxLength: 14 }), { minLength: 1, maxLength: 3 })
const folder = tempFolder()

async function print(given, givenFlags, paths) {
  const stream = collector()
  const config = source.resolveOptions({ ...given, template: 'details', clock: () => TIME, stream })
  // The count of the hidden lines is a result too.
  source.TextTally.prototype.report = function () {
    stream.write(`${this.hidden} hidden`)
  }
  const query = source.checkQuery(givenFlags, source.UTC, TIME)
  await source.print({ shared: config.shared, backends: config.backends, query, warn() {} }, paths)
  return stream.text
}

test('skipping changes no output, for any condition, range, text and input', async () => {
  const { skip } = source.LineSkipper.prototype
  const { skip: skipBlock } = source.BlockSkipper.prototype
  const skips = { plain: 0, merged: 0 }
  await check(1100, options, flags, logs, async (given, givenFlags, files) => {
    const paths = files.map((_, index) => join(folder, `log-${index}`))
    for (const [index, lines] of files.entries()) writeFileSync(paths[index], `${lines.join('\n')}\n`)
    source.LineSkipper.prototype.skip = (start) => start
    source.BlockSkipper.prototype.skip = () => undefined
    const expected = await print(given, givenFlags, paths)
    source.BlockSkipper.prototype.skip = function (block, from, to, open) {
      const kept = skipBlock.call(this, block, from, to, open)
      if (kept?.lines.length < to - from) skips.plain++
      return kept
    }
    source.LineSkipper.prototype.skip = function (start) {
      const next = skip.call(this, start)
      if (next > start) skips[givenFlags.merge ? 'merged' : 'plain']++
      return next
    }
    assert.equal(await print(given, givenFlags, paths), expected)
  })
  assert.ok(skips.plain > 100 && skips.merged > 500, `too little was skipped: ${JSON.stringify(skips)}`)
  source.BlockSkipper.prototype.skip = skipBlock
})

test("the lines that the threads' reader keeps, from ranges of any size, give the output of the whole file", async () => {
  const threads = loadModule('cli/skipping/search-threads')
  const { skip } = source.BlockSkipper.prototype
  const mostlyRecords = fc.array(fc.oneof({ weight: 4, arbitrary: record }, line), { minLength: 10, maxLength: 40 })
  const size = fc.integer({ min: 50, max: 3000 })
  const path = join(folder, 'ranges')
  let removed = 0
  await check(400, options, flags, mostlyRecords, size, async (given, { merge, ...rest }, lines, size) => {
    const text = Buffer.from(`${lines.join('\n')}\n`)
    writeFileSync(path, text)
    source.BlockSkipper.prototype.skip = () => undefined
    const expected = await print(given, rest, [path])
    source.BlockSkipper.prototype.skip = skip
    // The ranges are read here, since starting threads for each run would take minutes.
    const { searchOnThreads } = threads
    threads.searchOnThreads = async function* (fd, from, { plan, openState }) {
      const reader = new source.RangeReader(plan)
      let position = from
      for (let start = from; start + size <= text.length; start += size) {
        const result = reader.read({ fd, start, end: start + size, open: openState() })
        if (result === undefined) break
        removed += Number(result.lines.length < result.next - position)
        position = result.next
        yield result
      }
      return position
    }
    const actual = await print(given, rest, [path])
    threads.searchOnThreads = searchOnThreads
    assert.equal(actual, expected)
  })
  assert.ok(removed > 25, `lines were removed from only ${removed} ranges`)
})

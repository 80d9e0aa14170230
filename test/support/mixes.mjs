// Generated logs and backend options, for the properties that must hold for any mix of features.
// A new option belongs in `backendOptions`, so that every one of those properties covers it.
import fc from 'fast-check'
import { TIME } from './index.mjs'

export const oneOf = (...values) => fc.constantFrom(...values)
/** Each key is there about one time in three, since a backend with every option at once writes little. */
const someOf = (arbitraries) =>
  fc
    .record(Object.fromEntries(Object.entries(arbitraries).map(([name, each]) => [name, fc.tuple(fc.nat(2), each)])))
    .map((all) =>
      Object.fromEntries(Object.entries(all).flatMap(([name, [n, value]]) => (n < 2 ? [] : [[name, value]]))),
    )

const error = { type: 'TypeError', message: 'boom', stack: 'TypeError: boom\n    at run (app.js:1:1)' }
const traceparent = '00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01'
const headers = { authorization: 'Basic YW5uOmh1bnRlcjI=', 'user-agent': 'curl' }

/** Each kind of record, without its level and time. */
const RECORDS = {
  plain: ({ word }) => ({ tenant: word, msg: 'Saved' }),
  secret: ({ word }) => ({ user: { id: 7, password: word }, msg: `GET /login?token=${word}` }),
  failure: () => ({ err: error, msg: 'boom' }),
  bareFailure: () => ({ err: error }),
  empty: () => ({}),
  handler: ({ id, word }) => ({ reqId: `req-${id}`, step: word, trace_id: `t${id}`, msg: 'Loading' }),
  fastifyStart: ({ id, word, method, url }) => ({
    reqId: `req-${id}`,
    tenant: word,
    req: { method, url, remoteAddress: '10.0.0.1', ...(id === 1 && { headers: { traceparent } }) },
    msg: 'incoming request',
  }),
  fastifyEnd: ({ id, status }) => ({
    reqId: `req-${id}`,
    res: { statusCode: status },
    responseTime: 5.5,
    msg: 'request completed',
  }),
  pinoHttp: ({ id, method, url, status }) => ({
    req: { id, method, url, headers, remoteAddress: '10.0.0.2', body: { token: 'abc' } },
    res: { statusCode: status, headers: { 'content-length': '12' } },
    responseTime: 12,
    elapsed: 'long',
    msg: 'request completed',
  }),
  query: ({ word }) => ({
    reqId: 'req-1',
    module: 'db',
    query: 'select 1 from u where token = ?',
    params: [word],
    msg: 'query',
  }),
  ownStart: ({ id, method, url }) => ({
    reqId: `req-${id}`,
    req: { method, url, remoteAddress: '10.0.0.3' },
    msg: 'In',
  }),
  ownEnd: ({ id, status }) => ({ reqId: `req-${id}`, res: { statusCode: status }, responseTime: 4, msg: 'Out' }),
  call: ({ id, method, url, status }) => ({ reqId: `req-${id}`, verb: method, path: url, status, msg: 'Called' }),
  direct: ({ method, url, status }) => ({ verb: method, path: url, status, responseTime: 3, msg: 'Handled' }),
}

const record = fc
  .record({
    kind: oneOf(...Object.keys(RECORDS), 'handler', 'fastifyStart', 'fastifyStart', 'fastifyEnd', 'fastifyEnd'),
    level: oneOf(20, 20, 30, 30, 30, 40, 50, 20, 30, 60),
    wait: oneOf(0, 1, 10, 10, 600, 600, 400_000),
    id: oneOf(1, 2, 3),
    word: oneOf('acme', 'café'),
    method: oneOf('GET', 'POST'),
    url: oneOf('/health', '/users/42?page=2', '/abc?token=abc', '/a b'),
    status: oneOf(200, 200, 502),
    spelling: oneOf('usual', 'usual', 'usual', 'usual', 'blanks', 'escapes'),
  })
  .map((choices) => ({
    wait: choices.wait,
    lineAt(time) {
      const fields = RECORDS[choices.kind](choices)
      const json = JSON.stringify({ level: choices.level, time, pid: 7, hostname: 'web', name: 'shop', ...fields })
      if (choices.spelling === 'blanks') return json.replace('"pid":', '"pid": ')
      return choices.spelling === 'escapes' ? json.replaceAll('é', '\\u00e9') : json
    },
    [fc.toStringMethod]: () => JSON.stringify(choices),
  }))

/** The tests of `--tail` know a line of plain text by its first word. */
const textLine = oneOf('Killed', 'Killed with token=abc', '').map((text) => ({ wait: 0, lineAt: () => text }))

/** About 40 KB, so that a few of these make a file that `--tail` does not read whole. */
const filler = oneOf(20, 30).map((level) => ({
  wait: 1,
  lineAt: (time) =>
    Array.from({ length: 20 }, (_, n) => JSON.stringify({ level, time, pad: 'x'.repeat(2000), msg: `${n}` })).join(
      '\n',
    ),
}))

/** The text of a log whose times never go back. */
export function logs({ withText = true, withFiller = false } = {}) {
  const parts = [
    { weight: 12, arbitrary: record },
    { weight: withText ? 1 : 0, arbitrary: textLine },
    { weight: withFiller ? 2 : 0, arbitrary: filler },
  ]
  return fc.array(fc.oneof(...parts), { minLength: 1, maxLength: 30, size: 'max' }).map((events) => {
    let time = TIME
    const lines = events.map(({ wait, lineAt }) => {
      time += wait
      return `${lineAt(time)}\n`
    })
    return lines.join('')
  })
}

const template = oneOf(
  'default',
  'details',
  'common',
  'combined',
  '>%{verb} %{path} %{status}',
  '>%{message} %{route} %{res.statusCode}',
  '>%{message} %{req.method} %{reqId} %{tenant} %{traceId}',
  '>%{message} %{url} %{payload_elapsed}',
  '<if tenant>%{tenant}</if>',
)
const timeFormat = oneOf('%T.%L')
const jsonOptions = { rename: oneOf({ msg: 'text' }), levelFormat: oneOf('number', 'upper'), timeFormat }
const ignore = oneOf(['tenant'], ['req.body', 'user.id'])
const resource = oneOf({ zone: 'eu' })
const prettyOptions = someOf({ ignore, timeFormat, hideObject: oneOf(true), headline: oneOf('%{req.url}') })

const look = fc
  .oneof(
    fc.tuple(oneOf('string', 'string', 'rack'), fc.record({ template })),
    fc.tuple(oneOf('string', 'rack'), someOf({ ignore, colorize: oneOf(true) })),
    fc.tuple(oneOf('json', 'pino', 'logfmt'), someOf({ ...jsonOptions, ignore })),
    fc.tuple(
      oneOf('ecs', 'gcp', 'datadog', 'lambda', 'auto'),
      someOf({ ignore, resource, rename: jsonOptions.rename }),
    ),
    fc.tuple(oneOf('pretty'), prettyOptions),
    fc.tuple(
      oneOf('pretty'),
      // No request may run out of time in a test that compares two outputs.
      prettyOptions.map((options) => ({ ...options, group: '1h' })),
    ),
  )
  .map(([formatter, options]) => ({ formatter, ...options }))

const routing = someOf({
  level: oneOf('info', 'warn', 'warn,db*=debug', 'db=error'),
  logIf: oneOf(
    'severity >= warn',
    'req.method == "POST" && res.statusCode >= 500',
    'has(req) || exception',
    'path != "/health"',
    'status >= 500 || has(params.page)',
    'tenant == "acme"',
    'has(reqId)',
    'route == "/users/:id" || req.query.token == "abc"',
    'traceId startsWith "4bf9" || traceId == "t2"',
    'has(userAgent) || !has(elapsed)',
  ),
  hold: oneOf(true, { max: 1 }, { until: 'path == "/health"' }, { by: 'tenant' }, { by: 'traceId' }),
  sample: oneOf(0.5, { rate: 0.5, by: 'tenant' }, { rate: 0.5, by: 'req.method' }),
  throttle: oneOf('1/1s', { max: 1, by: 'req.url' }),
  exceptions: oneOf(false),
  // A level from info up leaves `hold` nothing to hold, which only gets a warning.
}).map(({ level, ...rest }) => (rest.hold || level === undefined ? rest : { level, ...rest }))

/** The options that hide or shorten values. */
export const hidingOptions = oneOf(
  { secrets: true },
  { filters: ['token'] },
  { filters: ['url', 'tenant'] },
  { filters: ['req', 'reqId', 'msg'] },
  { filters: ['res', 'status', 'verb', 'ip'], secrets: true },
  { truncate: 3 },
  { truncate: { entry: 256, items: 1 }, secrets: true },
)

export const optionsThatHideNothing = fc.tuple(look, routing).map((parts) => Object.assign({}, ...parts))

export const backendOptions = fc
  .tuple(optionsThatHideNothing, fc.option(hidingOptions, { freq: 2 }))
  .map((parts) => Object.assign({}, ...parts))

export const otlpOptions = fc
  .tuple(someOf({ ignore, resource }), routing)
  .map((parts) => Object.assign({ formatter: 'otlp' }, ...parts))

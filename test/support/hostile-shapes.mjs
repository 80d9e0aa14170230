// Values that a client could send to make logging slow or large, the places where an app logs them, and the backends
// that must cope. The test of output sizes and the benchmark of times share these lists.

const MAX_DEPTH = 990
const list = (count, make) => Array.from({ length: Math.max(Math.floor(count), 1) }, (_, n) => make(n)).join(',')
const text = (piece, bytes) => JSON.stringify(piece.repeat(Math.max(bytes / piece.length, 1)))

/** Depth grows with the size up to the nesting limit, and the innermost value takes the rest. */
function nested(bytes, open, close, inner = (rest) => `[${list(rest / 2, () => 0)}]`) {
  const depth = Math.min(Math.ceil(bytes / 200), MAX_DEPTH / open.match(/[[{]/g).length)
  return open.repeat(depth) + inner(bytes / 2) + close.repeat(depth)
}

/** Each makes the JSON of a value of about this many bytes. */
export const SHAPES = {
  'a long key over an array': (bytes) => `{${text('k', bytes / 2)}:[${list(bytes / 4, () => 0)}]}`,
  'a long key over an object': (bytes) => `{${text('k', bytes / 2)}:{${list(bytes / 20, (n) => `"a${n}":0`)}}}`,
  'a long key over secrets': (bytes) => `{${text('k.', bytes / 2)}:[${list(bytes / 30, () => '{"headers":"a=b"}')}]}`,
  'nested objects': (bytes) => nested(bytes, '{"a":', '}'),
  'nested arrays': (bytes) => nested(bytes, '[', ']'),
  'nested headers': (bytes) => nested(bytes, '{"headers":', '}'),
  'nested names with values': (bytes) => nested(bytes, '{"type":"a","name":"b","value":', '}'),
  'nested lists of headers': (bytes) => nested(bytes, '["token",', ']'),
  'nested secret pairs': (bytes) => nested(bytes, '{"path":["token"],"value":', '}'),
  'many secret flags': (bytes) => `[${list(bytes / 14, () => '"--token","a"')}]`,
  'nested causes': (bytes) => nested(bytes, '{"message":"m","stack":"s","cause":', '}'),
  'nested aggregate errors': (bytes) => nested(bytes, '{"message":"m","aggregateErrors":[', ']}'),
  'nested Buffers': (bytes) => nested(bytes, '{"type":"Buffer","data":[', ']}'),
  'strings deep down': (bytes) =>
    nested(bytes, '{"a":', '}', (rest) => `[${list(rest / 20, () => '"authorization=x"')}]`),
  'lines deep down': (bytes) => `${'{"a":'.repeat(15)}${text('\n', bytes / 2)}${'}'.repeat(15)}`,
  'lists deep down': (bytes) => `${'{"a":'.repeat(14)}[${list(bytes / 3, () => '[]')}]${'}'.repeat(14)}`,
  'dotted keys': (bytes) =>
    nested(bytes / 10, `{${text('a.', 1000)}:`, '}', () => `[${list(bytes / 28, () => '{"headers":1}')}]`),
  'many keys': (bytes) => `{${list(bytes / 12, (n) => `"key${n}":0`)}}`,
  'one key many times': (bytes) => `{${list(bytes / 12, () => '"token":"a"')}}`,
  'many secret keys': (bytes) => `{${list(bytes / 24, (n) => `"a${n}token":"v${n}"`)}}`,
  'a huge Buffer': (bytes) => `{"type":"Buffer","data":[${list(bytes / 3, (n) => 32 + (n % 64))}]}`,
  'many small Buffers': (bytes) => `[${list(bytes / 30, () => '{"type":"Buffer","data":[61]}')}]`,
  'many errors': (bytes) => `{"message":"m","aggregateErrors":[${list(bytes / 16, () => '{"message":"m"}')}]}`,
  'many lines': (bytes) => text('a\n', bytes / 1.5),
  'control characters': (bytes) => text('\x7f', bytes),
  'a long path': (bytes) => text('/ab', bytes),
  'a long query': (bytes) => `"/?${list(bytes / 12, (n) => `a${n}[b]=1`).replaceAll(',', '&')}"`,
  'a long query of secrets': (bytes) =>
    `"${'/ab'.repeat(bytes / 6)}?${list(bytes / 36, (n) => `a${n}token=v${n}`).replaceAll(',', '&')}"`,
}

const completed = (req) => `"req":{"id":1,"method":"POST",${req}},"res":{"statusCode":400},"responseTime":1`

/** Each puts a value's JSON in a record's members. */
export const PLACES = {
  body: (json) => `"body":${json},"msg":"Bad request"`,
  spread: (json) => `${json.startsWith('{') ? json.slice(1, -1) : `"tags":${json}`},"msg":"Bad request"`,
  message: (json) => `"msg":${json}`,
  error: (json) => `"err":${json.startsWith('{') ? json : `{"message":${json},"stack":${json}}`},"msg":"Failed"`,
  request: (json) =>
    completed(json.startsWith('"') ? `"url":${json}` : `"url":"/a","params":${json},"headers":${json}`),
}

export const lineWith = (members) => `{"level":50,"time":1697379930123,"name":"shop",${members}}\n`

export const FORMATS = {
  details: { template: 'details' },
  template: { template: '%{body.a.a} %{req.headers.a} %<message>20s %{payload} %{exception}' },
  json: { formatter: 'json', rename: { 'body.a': 'b' } },
  pino: { formatter: 'pino', ignore: ['body.a.a', 'token'] },
  logfmt: { formatter: 'logfmt' },
  rack: { formatter: 'rack' },
  combined: { template: 'combined' },
  pretty: { formatter: 'pretty', colorize: true, columns: 80 },
  function: { formatter: (entry) => JSON.stringify(entry) },
}

export const FILTERS = {
  secrets: { secrets: true },
  'dotted filter': { filters: ['req.headers.authorization', '*.headers.*.token'] },
  condition: { logIf: '!has(body.a.a.b) && !tag(x) || params.a == 1 || path == "/"' },
  truncate: { truncate: { string: 2000, items: 5000, entry: '16KB' } },
  'no exceptions': { exceptions: false },
}

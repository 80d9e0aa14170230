// The forms in which a secret is named without a key, and the text that only looks like a secret.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { test } from 'node:test'
import fc from 'fast-check'
import pino from 'pino'
import { createStream } from 'pino-dry'
import { SEED } from '../support/fuzz.mjs'
import { collector, line, linesOf, range, render } from '../support/index.mjs'
import { assertHides } from '../support/secrets.mjs'
import { warningsFor } from '../support/source.mjs'

const secrets = { secrets: true }
/** Made-up characters, so that no scanner takes this file for a leak. */
const filler = (length, alphabet = 'aB3dE5gH7jK9mN2pQ4sT6vW8yZ') =>
  range(length)
    .map((index) => alphabet[(index * 7) % alphabet.length])
    .join('')
const hex = (length) => filler(length, 'a1b2c3d4e5f60')

test("a flag's value is hidden, in text and in an array", () => {
  for (const options of [secrets, { filters: ['password', 'token', 'db-password'] }]) {
    assertHides(options, [
      'Command failed: psql --password «s3» -h db',
      'run -token «s» --db-password "«a b»" --verbose',
      "spawnargs: [ '--token', '«a b»', 'x' ]",
      ['push', '--token', '«-s»', '--force'],
      ['--password', '«1234»'],
      ['--token', '--verbose', '--no-password', 'host', '--password-stdin', 'host'],
      'the --token option is missing; use --password <value>; --no-password host; a-token x',
    ])
  }
})

test("a failed command's error shows no value of a secret flag", () => {
  const stream = collector()
  const logger = pino(createStream({ ...secrets, stream }))
  for (const command of [process.execPath, './no-such-command'])
    assert.throws(
      () => execFileSync(command, ['-e', 'process.exit(1)', '--', '--password', 'S3CR3T'], { stdio: 'ignore' }),
      (err) => logger.error({ err }) ?? true,
    )
  assert.match(stream.text, /--password \[FILTERED\].*"--password","\[FILTERED\]"/s)
  assert.doesNotMatch(stream.text, /S3CR3T/)
})

test('a value is hidden if the field beside it names a secret', () => {
  assertHides({ ...secrets, filters: ['ssn'] }, [
    { type: 'field', value: '«s»', msg: 'Too weak', path: 'user.password' },
    { op: 'replace', path: '/user/ssn', value: '«1»' },
    { path: ['user', 'password'], value: '«s»' },
    [
      { Name: 'DB_PASSWORD', Value: '«s»' },
      { ParameterKey: 'ApiKey', ParameterValue: '«s»' },
      { param: 'token', value: '«s»' },
    ],
    Object.entries({ user: 'ann', password: '«secret»', PWD: '/srv', hasToken: true }),
    { pair: ['password', '«hunter2»'] },
    '[["user","ann"],["password","«s»"]] {"name":"token","value":"«s»"}',
    '<add key="ApiKey" value="«s»"/><add key="Mode" value="fast"/>',
    [
      { key: 'colour', value: 'red' },
      { name: 'password', type: 'text', nested: { value: 1 } },
    ],
  ])
  assert.equal(render(secrets, { key: 'password', value: 's' }), 'key="password" value="[FILTERED]"\n')
})

test("a multipart form's secret field is hidden, whole or in pieces", () => {
  const heading = (name, more = '') => `--x\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n`
  assertHides(secrets, [
    `${heading('user')}ann\r\n${heading('user[password]', '\r\nContent-Type: text/plain')}«a b»\r\n--x--\r\n`,
    `${heading('password')}\r\n${heading('user')}ann\r\n--x--`,
    `${heading('token')}«cut sho»`,
    [heading('password'), '«s»', null, heading('user'), 'ann'],
  ])
})

test("an XML element's content is hidden", () => {
  assertHides(secrets, [
    '<login><user>ann</user><Password>«a b»</Password><token/></login>',
    'got <wsse:Password Type="text">«<![CDATA[a</b>]]>»</wsse:Password> back',
    '<a><secret>«<b>1</b><c>2</c>»</secret><d>3</d></a>',
    '<login><password>«cut sho»',
    'usage: login <user> <password> <host>',
  ])
})

test('settings and connection strings', () => {
  assertHides(secrets, [
    { password_confirmation: '«s»', password2: '«s»', MYSQL_PWD: '«/s»', pwd: '«s»', OLDPWD: 'C:\\app' },
    'Server=db;Pwd=«/a b»;User Id=ann',
    'Uid=ann;PWD=«s» failed',
    `AccountName=shop;AccountKey=«${filler(40)}+/==»;EndpointSuffix=example.invalid`,
    '[db]\npassword = «correct horse»\nuser = ann',
    'set token = «abc» and went on',
    'PWD=/srv/shop token= next=1 WHERE token = $1 AND password = ?',
  ])
})

test("a presigned URL's signature is hidden, also in its parsed query", () => {
  assertHides(secrets, [
    `https://h/a.pdf?X-Amz-Expires=60&X-Amz-Signature=«${hex(64)}»&b=1`,
    `https://h/a?sv=2022&sig=«${filler(20)}%2B%3D»&se=1 /b?Expires=1&Signature=«${filler(30)}~_»`,
    { query: { 'X-Goog-Signature': `«${hex(64)}»`, sig: `«${filler(20)}»` }, signature: 'fn(a: string): void' },
    'killed with sig=SIGTERM; /a?signature=valid',
  ])
})

test("providers' tokens are hidden in their full length", () => {
  const jwt = `${btoa('{"alg":"ES256"}')}.${filler(60)}.${filler(40)}-_`
  const tokens = [
    ['ghs', `_123456_${jwt}`],
    ...['pat', 'dt', 'rt', 'cbt', 'agent'].map((kind) => ['gl', `${kind}-${filler(20)}`]),
    ['gl', `pat-${filler(40)}.01.${hex(9)}`],
    ['xox', `c-1-2-3-${hex(64)}`],
    ['xox', `e.xoxp-1-${filler(60)}`],
    ['xox', `d-${filler(30)}%2F${filler(30)}%3D`],
    ['GOC', `SPX-${filler(28)}`],
    ['1//', `0${filler(60)}`],
    ['sk-', `or-v1-${hex(64)}`],
    ['pypi', `-AgEIcHlwaS5vcmc${filler(120)}`],
    [
      'wh',
      `sec_${range(4)
        .map(() => filler(7))
        .join('/')}+a=`,
    ],
    ['AB', `SK${filler(60)}/${filler(60)}=`],
    ['ATA', `TT3${filler(60)}=${hex(8)}`],
    ['dop', `_v1_${hex(64)}`],
    ['dckr', `_pat_${filler(27)}`],
    ['gl', `sa_${filler(32)}_${hex(8)}`],
    ['gsk', `_${filler(52)}`],
    ['hvs', `.${filler(90)}`],
    ['sntry', `s_${filler(60)}=_${filler(43)}`],
    ['sntry', `i_${hex(64)}`],
    ['sbp', `_oauth_${hex(40)}`],
    ['sbp', `_v0_${hex(40)}`],
    ['AQ', `.Ab8${filler(47)}`],
    ['bedrock-api', `-key-${filler(120)}==`],
    ['ATCTT', `3x${filler(170)}=${hex(8)}`],
    ['eyJr', `Ijoi${filler(60)}=`],
    ['shp', `at_${hex(32)}`],
    ['sb_', `secret_${filler(31)}`],
    ['xai', `-${filler(80)}`],
  ].map((pieces) => `with «${pieces.join('')}». Done`)
  assertHides(secrets, [
    ...tokens,
    `https://hooks.slack.com/services/T0123/B0123/«${filler(24)}» failed`,
    `https://discord.com/api/v10/webhooks/123/«${filler(68)}»`,
    `https://discord.com/api/webhooks/123/«${filler(68)}»?wait=1`,
    'pypi-simple-index-with-a-long-name-that-goes-on-and-on-and-on-for-ever sk-learn-for-beginners-and-others',
  ])
})

test('after a token in a sentence the cause stays, and after a password or a listed name it does not', () => {
  assertHides(secrets, [
    'refreshing token: «connect» ECONNREFUSED 10.0.0.5:443',
    'could not read secret: «EACCES» permission denied\n    at boot',
    'sent token: «Bearer abc» to the server',
    'Host: h\n  X-Token: «a b»\nAccept: *',
    'login with password: «correct horse»',
    'sent authorization: «Custom a b»',
  ])
  assertHides({ ...secrets, filters: ['token'] }, ['refreshing token: «a b»'])
})

test('an id that passes for a card number stays if its name is beside it', () => {
  const id = '4611686018427387918'
  assertHides(secrets, [
    { orderIds: [id], 'x-b3-spanid': id, dd: { trace_id: id }, paid: `«${id}»`, id: 'card «4111 1111 1111 1111»' },
    `trace_id=${id} {"orderId":"${id}"} user id: ${id}, ${hex(32)}/${id};o=1 but card=«${id}»`,
  ])
})

test('none of 100,000 ids is hidden, and each card number beside them is', () => {
  const numbers = fc.sample(fc.noBias(fc.bigInt(0n, 2n ** 64n - 1n)), { seed: SEED, numRuns: 25_000 })
  const entries = numbers.map((number, index) => {
    // A span id of decimal digits alone is rare, so all of these are.
    const digits = String(number).padStart(16, '4').slice(-16)
    const uuid = (digits + digits).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
    const ids =
      index % 2 ? { trace_id: String(number), span_id: digits } : { dd: { trace_id: String(number), span_id: digits } }
    return { ...ids, requestId: uuid, orderId: String(number >> 1n), card: '4111111111111111' }
  })
  const text = entries.map(line).join('\n')
  const unnamed = render(
    { formatter: 'pino', ...secrets },
    { ids: 0, numbers: numbers.map((number) => String(number >> 1n)) },
  )
  assert.ok(unnamed.split('[FILTERED]').length > 100, 'many of them must look like card numbers')
  assert.deepEqual(
    linesOf(render({ formatter: 'pino', ...secrets }, text)),
    text.replaceAll('"card":"4111111111111111"', '"card":"[FILTERED]"').split('\n'),
  )
})

test("a route's secret is found beside a broken escape", () => {
  const record = { url: '/reset/%C3%A9ñ%', pathParams: { token: 'éñ%' } }
  assert.equal(render({ filters: 'token' }, record), 'url="/reset/[FILTERED]" pathParams={"token":"[FILTERED]"}\n')
})

test("JSON.parse's excerpt is hidden where a secret's name may have been cut off", () => {
  const shown = (body) => {
    try {
      return JSON.parse(body)
    } catch (error) {
      return render(secrets, { err: pino.stdSerializers.err(error) })
    }
  }
  for (const body of [
    '{"user":"ann","password": hunter2}',
    '{"list":[{"password":"hunter2"},]}',
    '{"user":"ann","password":"hunter2","a":x,"more":"fields after the mistake"}',
  ]) {
    assert.match(shown(body), /\.\.\."\[FILTERED\]"(?:\.\.\.)? is not valid JSON/)
    assert.doesNotMatch(shown(body), /ter2/)
  }
  assert.match(shown('<!DOCTYPE html><title>Bad Gateway</title>'), /"<!DOCTYPE "\.\.\. is not valid JSON/)
})

test("a backend's own secrets get a warning if they drop a rule of the default", () => {
  const warningsWith = (own) => warningsFor({ secrets: { keys: ['pin'], patterns: [/acme_\d+/] }, backends: [own] })
  for (const own of [true, { keys: ['pin'] }, { patterns: [/acme_\d+/] }])
    assert.match(warningsWith({ secrets: own }), /^option "secrets" of backends\[0\] replaces the default/)
  for (const own of [{}, { secrets: false }, { secrets: { patterns: [/acme_\d+/] }, filters: ['pin'] }])
    assert.equal(warningsWith(own), '')
})

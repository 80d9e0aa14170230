// The real pino-pretty is the oracle. The layout is ours, so what is compared is which things show.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { createColors } from 'colorette'
import { createLogger, createStream } from 'pino-dry'
import { prettyFactory } from 'pino-pretty'
import { collector, line, read, render, runApp, runCommand, start, TIME, TOOLS, tempFolder } from '../support/index.mjs'

const err = { type: 'TypeError', message: 'Xtext', stack: 'TypeError: Xtext\n    at Xframe', code: 'Xcode' }
const LINES = [
  line({ level: 20, name: 'Xname', msg: 'Xdebug' }),
  line({ name: 'Xname', user: { id: 'Xid', role: 'Xrole' }, 'a.b': 'Xdotted', empty: '', msg: 'Xinfo' }),
  line({ level: 50, name: 'Xname', err, problem: { ...err, stack: 'Error: x\n    at Xother' }, msg: 'Xerror' }),
  line({
    level: 60,
    name: 'Xname',
    type: 'Error',
    stack: 'Error: x\n    at Xbare',
    errno: 'Xerrno',
    more: 'Xmore',
    msg: 'Xfatal',
  }),
]
const THINGS = /X[a-z]+|DEBUG|INFO|ERROR|FATAL|USERLVL|LOW|HIGH|14:25:30\.123|1697379930123|\r\n/g
const shown = (text) => [...new Set(text.match(THINGS))].sort()

/** Each case is options, and the same as flags. */
const CASES = [
  [{ singleLine: true }, '-S'],
  [{ levelFirst: true, crlf: true }, '-lf'],
  [{ hideObject: true, errorProps: '' }, '-H'],
  [{ hideObject: true, errorProps: 'errno' }, '--hideObject -e errno'],
  [{ errorProps: 'more' }, '--errorProps more'],
  [{ translateTime: false }, '-t false'],
  [{ translateTime: 'SYS:standard' }, '--translateTime SYS:standard'],
  [{ ignore: 'time,level,name' }, '-i time,level,name'],
  [{ ignore: 'user.id,a\\.b,err,msg' }, '--ignore=user.id,a\\.b,err,msg'],
  [{ ignore: 'err.stack,err.code,problem' }, '-i err.stack,err.code,problem'],
  [{ include: 'level,user.role' }, '-I level,user.role'],
  [{ include: 'time,name,err.code', ignore: 'time' }, '--include time,name,err.code -i time'],
  [{ minimumLevel: 'error' }, '-L error'],
  [{ minimumLevel: 30 }, '--minimumLevel 30'],
  [{ messageFormat: '{user.id} {levelLabel} {time}', include: '', useOnlyCustomProps: false }, undefined],
  [
    {
      messageFormat: '{LVL}{if user.id}{user.id}{end}{if empty}{empty}Xno{end}{if name}Xnever{end}',
      levelLabel: 'LVL',
      include: 'x',
      useOnlyCustomProps: false,
    },
    undefined,
  ],
  [{ messageFormat: '{user.role}:{msg}', hideObject: true, errorProps: '' }, '-o {user.role}:{msg} -H'],
  [{ messageKey: 'more', hideObject: true, errorProps: '' }, undefined, [LINES[3].replace('"msg":"Xfatal"', '"a":1')]],
  [{ timestampKey: 'at', hideObject: true }, '-a at -H', [`{"level":30,"at":${TIME}}`]],
  [{ levelKey: 'my.level' }, '--levelKey my.level', ['{"my":{"level":50}}']],
  [{ errorLikeObjectKeys: ['problem'] }, '-k problem'],
  [{ customLevels: 'low:20,high:50', useOnlyCustomProps: false }, '-x low:20,high:50 -U false'],
  [{ customLevels: { low: 20 }, useOnlyCustomProps: false, minimumLevel: 'low' }, undefined],
  [{ customLevels: 'low,high' }, '-x low,high', ['{"level":0}', '{"level":1}']],
  [undefined, '-x low:20 -U'],
  [{ colorize: true, colorizeObjects: false, customColors: 'info:blue' }, '-c --colorizeObjects false -X info:blue'],
]

describe('the same things show', { concurrency: 2 }, () => {
  for (const [options, flags, lines = LINES] of CASES) {
    test(flags ?? JSON.stringify(options), async () => {
      // Without errorProps, pino-pretty hides all fields of a record that is itself an error, and we none.
      const all = { colorize: false, errorProps: '*' }
      if (options) {
        const expected = lines.map(prettyFactory({ ...all, ...options })).join('')
        assert.deepEqual(shown(render({ formatter: 'pretty', clock: () => 0, ...options }, ...lines)), shown(expected))
      }
      if (!flags) return
      const [args, input] = [flags.split(' '), lines.join('\n')]
      const more = /-H|-e|rrorProps/.test(flags) ? [] : ['-e', '*']
      const oracle = await start(process.execPath, [join(TOOLS, 'pino-pretty/bin.js'), ...more, ...args], { input })
        .done
      const ours = await runCommand(args, input)
      assert.deepEqual([shown(ours.stdout), ours.stderr], [shown(oracle.stdout), ''])
    })
  }
})

test("every option in pino-pretty's defaults is accepted, with its default", () => {
  const [, defaults] = /const defaultOptions = \{(.*?)\n\}/s.exec(read(TOOLS, 'pino-pretty/index.js'))
  const options = [...defaults.matchAll(/^ {2}(\w+): (.*?),?$/gm)].map(([, name, value]) => [
    name,
    /^[A-Z_]+$|^is/.test(value) ? undefined : new Function(`return ${value}`)(),
  ])
  assert.ok(options.length > 20)
  assert.match(
    render({ ...Object.fromEntries(options), sync: true, mkdir: true, append: true }, { msg: 'm' }),
    /^14:25:30.123 INFO {2}\(my_app\) m pid=7\n$/,
  )
})

describe('translateTime gives the same text', { concurrency: 2 }, () => {
  const tokens = 'd dd ddd dddd DDD DDDD m mm mmm mmmm yy yyyy h hh H HH M MM s ss l L t tt T TT Z o p S'
  const masks = [
    true,
    'SYS:standard',
    'sys:STANDARD',
    'HH:MM:ss Z',
    'UTC:h:MM TT',
    `UTC:${tokens}`,
    `SYS:${tokens} W WW N`,
    `SYS:yyyy-mm-dd'T'HH "at" 100% yyy`,
    'SYS:isoDateTime',
    'SYS:isoUtcDateTime',
    'SYS:longTime',
    'SYS:',
  ]
  for (const TZ of ['UTC', 'America/New_York', 'Asia/Kolkata', 'Europe/Berlin']) {
    test(TZ, async () => {
      const { stdout, stderr } = await runApp(
        `import { prettyFactory } from 'pino-pretty'
        const pairs = []
        for (const translateTime of ${JSON.stringify(masks)}) for (const time of [${TIME}, 1704067203004, 1720742400000, 1708560000999]) {
          const text = JSON.stringify({ time }) + '\\n'
          const write = (ours) => pairs.push([ours, prettyFactory({ translateTime, colorize: false })(text).slice(1, -3) + '\\n'])
          createStream({ translateTime, include: 'time', stream: { write } }).write(text)
        }
        console.log(JSON.stringify(pairs))`,
        { env: { TZ } },
      )
      assert.equal(stderr, '')
      const pairs = JSON.parse(stdout)
      assert.equal(pairs.length, masks.length * 4)
      for (const [ours, theirs] of pairs) assert.equal(ours, theirs)
    })
  }
})

test('the layout of the options that shape it', () => {
  const fields = { context: 'Db', sql: `a\n${'b'.repeat(200)}`, msg: 'm' }
  assert.equal(
    render({ levelFirst: true, singleLine: true }, fields),
    `INFO  14:25:30.123 (my_app) m context="Db" sql=${JSON.stringify(fields.sql)}\n`,
  )
  assert.equal(
    render({ headline: '[%{context}] %{message}', ignore: 'pid,hostname,sql' }, fields),
    '14:25:30.123 INFO  (my_app) [Db] m\n',
  )
  assert.equal(render({ messageFormat: '{if a}{a}{end} {msg}', include: 'level' }, fields), 'INFO  m\n')
  assert.equal(render({ template: '%{time}', translateTime: 'yyyy' }, fields), '2023\n')
})

test('colours, by name and by number', () => {
  const { blue, cyan, magenta, red } = createColors({ useColor: true })
  const options = { colorize: true, customColors: 'info:blue,50:magenta,message:cyan,property:red' }
  const output = render(options, { a: 1, msg: 'm' }, { level: 50 })
  for (const text of [blue('INFO'), magenta('ERROR'), cyan('m'), red('a=')]) assert.ok(output.includes(text), text)
  assert.ok(render({ ...options, colorizeObjects: false }, { a: 1 }).endsWith(' a=1\n'))
})

test('functions get what pino-pretty gives them, filtered, on the calling thread', async () => {
  const stream = collector()
  const options = {
    stream,
    clock: () => TIME,
    filters: 'token',
    messageFormat: (log, key, label, { colors }) => colors.red(`${log[key]} ${log.token} ${label}`),
    customPrettifiers: {
      time: (time) => `at ${time}`,
      level: (level, key, _, { label }) => `${key}:${level}:${label}`,
      name: (name) => name.toUpperCase(),
      id: (id, key, log) => `#${id}${key}${log.level}`,
      token: () => undefined,
      err: ({ message }) => `(${message})`,
    },
  }
  createLogger('app', options).info({ id: 7, token: 's', err: new Error('bad') }, 'm\x1b[2J')
  assert.equal(
    stream.text,
    'at 14:25:30.123 level:30:INFO (APP) m\\u001b[2J [FILTERED] levelLabel id=#7id30 err=(bad)\n',
  )
  const logger = createLogger('app', { messageFormat: options.messageFormat })
  assert.equal(logger.backends[0].thread, 'calling')
  await logger.close()
})

test("such an option implies pretty, but the logger's own sync does not", () => {
  const stream = collector()
  createStream({ stream, singleLine: true }).end(line({ msg: 'a' }))
  createLogger('app', { stream, sync: true }).info('b')
  assert.equal(stream.text, '14:25:30.123 INFO  (my_app) a\nb\n')
  assert.match(render({ backends: [{ levelFirst: true }] }, { msg: 'a' }), /^INFO /)
})

test('the usual config works under the new name, where a template implies string', async () => {
  const { stdout, stderr } = await runApp(`
    const log = (options) => pino({ transport: { target: 'pino-dry/pretty', options } }).info({ a: 1 }, 'm')
    log({ colorize: false, translateTime: 'yy"Y"', ignore: 'pid,hostname', singleLine: true, messageFormat: '<{msg}>' })
    log({ template: '%{message}!' })`)
  assert.deepEqual([stdout.replace(/\d\dY/, 'Y').split('\n').sort(), stderr], [['', 'Y INFO  (app) <m> a=1', 'm!'], ''])
})

test('.pino-prettyrc is read for pretty, and runs no code', async () => {
  const cwd = tempFolder({
    '.pino-prettyrc': '// ours\n{ "levelFirst": true, "ignore": "time,pid,hostname", "logIf": { "module": "./x.js" } }',
    'x.js': 'process.exit(9)',
    'pino-pretty.config.js': 'process.exit(9)',
  })
  const { stdout, stderr, code } = await runCommand([], line({ msg: 'm' }), { cwd })
  assert.deepEqual([stdout, code], ['INFO  (my_app) m\n', 0])
  assert.match(
    stderr,
    /^pino-dry: warning: pino-pretty.config.js is code.*\npino-dry: warning: .* logIf was passed over.*\n$/,
  )
  assert.equal((await runCommand(['--template', '%{payload}'], line({ a: 1 }), { cwd })).stderr, '')
  const broken = await runCommand([], 'text', { cwd: tempFolder({ '.pino-prettyrc': '{ "crlf": 3 }' }) })
  assert.deepEqual([broken.stdout, broken.code, /warning: .*"crlf"/.test(broken.stderr)], ['text\n', 0, true])
})

test('-t takes a mask that follows it, but not a file', async () => {
  const cwd = tempFolder({ log: line({ msg: 'm' }) })
  assert.equal((await runCommand(['-t', 'log'], '', { cwd })).stdout, '14:25:30.123 INFO  (my_app) m\n')
  assert.equal((await runCommand(['-St', 'yyyy', 'log'], '', { cwd })).stdout, '2023 INFO  (my_app) m\n')
})

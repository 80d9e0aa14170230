import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createColors } from 'colorette'
import { sprintf } from 'pino-dry'
import { render } from '../support/index.mjs'

const { blue, bold, dim, green, magenta, red, underline, yellow, bgGreen } = createColors({ useColor: true })
const coloured = (template, fields = { msg: 'm' }, options = {}) =>
  render({ template, colorize: true, ...options }, fields)

test('directives print what suits them, and the rest as text', () => {
  const cases = [
    ['%<v>p', '"a\\"b"', '"a\\"b"'],
    ['%<v>s', '{"a":[1]}', '{"a":[1]}'],
    ['%<v>x', '18446744073709551615', 'ffffffffffffffff'],
    ['%<v>05d', '"042"', '00042'],
    ['%<v>.1f', '"2.25"', '2.2'],
    ['%<v>6.1f|', 'true', '  true|'],
    ['%<v>d', '1e999', '1e999'],
    ['%<v>c', '27', '\\u001b'],
    ['%<v>4d|', 'null', '    |'],
    ['%{v.1.a}', '[0,{"a":"x"}]', 'x'],
    ['%{v.a.b}', '{"a.b":"dotted"}', 'dotted'],
  ]
  for (const [template, value, expected] of cases) {
    assert.equal(render({ template }, `{"v":${value}}`), `${expected}\n`, template)
  }
})

test('the payload takes the place of a missing message only where that place is printed', () => {
  assert.equal(render({ template: '%{payload}|%{message}|' }, { a: 1 }), '|a=1|\n')
  assert.equal(
    render({ template: '<if message>%{message}: </if>%{payload}' }, { a: 1 }, { a: 1, msg: 'm' }),
    'a=1\nm: a=1\n',
  )
})

test('blanks at the end and empty lines go; blanks in front stay', () => {
  assert.equal(
    render({ template: '  %{a} \n%{gone}\n%{message}  ' }, { a: 1, msg: 'x \r\n\r\ny\rz' }),
    '  1\nx\n  y\\u000dz\n',
  )
})

test('styles nest as colorette nests them', () => {
  assert.equal(coloured('<red>a<blue>b</blue>c</red>'), `${red(`a${blue('b')}c`)}\n`)
  assert.equal(coloured('<bold>a<dim>b</dim>c</bold>'), `${bold(`a${dim('b')}c`)}\n`)
  assert.equal(coloured('<red.on_green>a</red.on_green>'), `${red(bgGreen('a'))}\n`)
  assert.equal(coloured('<green>[%{severity}]</green>'), `${green(`[${magenta('INFO')}]`)}\n`)
})

test('colour takes no width, and hides no trailing blanks', () => {
  assert.equal(coloured('%<severity>-6s|'), `${magenta('INFO')}  |\n`)
  assert.equal(
    coloured('<red>%{message} %{gone}</red>\n<red>%{gone}</red>').replace('\x1b[31m\x1b[39m', ''),
    `${red('m')}\n`,
  )
  assert.equal(sprintf('%4s|%.1s', red('ab'), red('ab')), `  ${red('ab')}|${red('a')}`)
})

test('the message takes the colour when nothing else has one', () => {
  assert.equal(coloured('default', { level: 40, msg: 'm', a: 1 }), `${yellow('m')} a=1\n`)
  assert.equal(coloured('<blue>x</blue> %{message}'), `${blue('x')} m\n`)
})

test('severityColors restyles levels, and custom levels follow the level below', () => {
  const options = { severityColors: { INFO: 'yellow.bold.underline' }, customLevels: { audit: 55 } }
  assert.equal(coloured('%{severity}', {}, options), `${yellow(bold(underline('INFO')))}\n`)
  assert.equal(coloured('%{severity}', { level: 55 }, options), `${red('AUDIT')}\n`)
})

test('sprintf rounds as Ruby does, and takes its numeric strings', () => {
  assert.equal(sprintf('%.2f %.1f %.0f %.0f %.20f', 2.675, 0.25, 0.5, 1.5, 0.1), '2.68 0.2 0 2 0.10000000000000000555')
  assert.equal(sprintf('%d %d %d %f', '0x1f', '1_000', '017', '1e2'), '31 1000 15 100.000000')
  assert.equal(
    sprintf('%d %5f %p %s|%s', 2n ** 70n, Number.NaN, 'a', null, { a: 1 }),
    '1180591620717411303424   NaN "a" |{"a":1}',
  )
})

test('sprintf throws where Ruby does', () => {
  const cases = [
    [['%d %d', 1], /too few arguments at column 4/],
    [['%d', 'abc'], /"abc" does not suit %d/],
    [['%d', null], /does not suit/],
    [['%y', 1], /unknown type "y"/],
    [['100%'], /unfinished directive/],
    [['%1$s %s', 1], /mixed/],
    [['%<a>s %s', { a: 1 }], /mixed/],
    [['%{toString}', {}], /no value for "toString"/],
    [['%5-d', 1], /flag after the width/],
    [['%*d', 10_001, 1], /limit of 10,000/],
  ]
  for (const [args, message] of cases) assert.throws(() => sprintf(...args), message)
})

test('<if> knows the payload and the exception', () => {
  const template = '%{message}<if payload> +</if><if exception> !<else> .</if>'
  const err = { message: 'boom' }
  assert.equal(
    render({ template }, { msg: 'a' }, { msg: 'b', n: 1 }, { msg: 'c', err }),
    'a .\nb + .\nc !\n  boom (Error)\n',
  )
})

test("the rarer time directives, and a zone's abbreviation", () => {
  const timeIn = (timeZone) => render({ template: '%{time}', timeFormat: '%C %g %W %k %Z', timeZone }, { msg: 'm' })
  assert.deepEqual(['America/Chicago', 'Europe/Berlin'].map(timeIn), ['20 23 41  9 CDT\n', '20 23 41 16 GMT+2\n'])
})

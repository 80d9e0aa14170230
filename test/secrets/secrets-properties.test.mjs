import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { check, jsonText, textOf } from '../support/fuzz.mjs'
import { render } from '../support/index.mjs'

/** Each names a secret. */
const FORMS = [
  (name, secret) => JSON.stringify({ a: 1, [name]: secret, b: 'x' }),
  (name, secret) => JSON.stringify({ [name]: { inner: [secret] } }, null, 2),
  (name, secret) => String(new URLSearchParams({ a: '1', [name]: secret, b: '2' })),
  (name, secret) => `https://h/p?user[${name}]=${encodeURIComponent(secret)}#top`,
  (name, secret) => `/p#${name}=${encodeURIComponent(secret)}`,
  (name, secret) => `/p;${name}=${encodeURIComponent(secret)};b=1`,
  (name, secret) => `a=1 ${name}=${JSON.stringify(secret)} b=2`,
  (name, secret) => `Host: h\r\n${name}: ${secret}\r\n`,
  (name, secret) => JSON.stringify({ rawHeaders: ['Host', 'h', name, secret] }),
  (name, secret) => JSON.stringify(['deploy', `--${name}`, secret, '--force']),
  (name, secret) => `deploy --${name} ${JSON.stringify(secret)} --force`,
  (name, secret) => JSON.stringify([{ key: name, value: secret }]),
  (name, secret) => `[db]\n${name} = ${secret}\n`,
  (name, secret) => `<user><${name}>${secret}</${name}></user>`,
  (name, secret) => `--x\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${secret}\r\n--x--`,
]
/** Each holds the text of another. */
const WRAPPERS = [
  (text) => JSON.stringify({ body: text }),
  (text) => JSON.stringify([text]).replaceAll('&', '\\u0026'),
  (text) => `/login?next=${encodeURIComponent(text)}&b=1`,
  (text) => String(new URLSearchParams({ payload: text })),
  (text) => `X-Original: ${text}\n`,
  (text) => `failed with "${text} at last`,
]

test('a secret under a filtered name shows nowhere, however it is wrapped', async () => {
  const secret = textOf([...'"\'\\&=;#%+ ,}]:é', '%26', '\\n'], 4).map((middle) => `QQ${middle}ZZ`)
  const options = fc.constantFrom({ filters: 'password' }, { secrets: true })
  const wrappers = fc.array(fc.constantFrom(...WRAPPERS), { maxLength: 4 })
  await check(
    5000,
    secret,
    fc.constantFrom('password', 'PassWord'),
    fc.constantFrom(...FORMS),
    wrappers,
    options,
    (value, name, form, layers, hiding) => {
      const text = layers.reduce((inner, wrap) => wrap(inner), form(name, value))
      const output = render({ formatter: 'json', ...hiding, onCrash: assert.fail }, { msg: text, nested: [{ text }] })
      assert.doesNotMatch(JSON.stringify(JSON.parse(output)), /QQ|ZZ/, `${text}\n${output}`)
    },
  )
})

test('an entry with no such name or shape is unchanged', async () => {
  const text = fc
    .tuple(fc.constantFrom(...FORMS), fc.array(fc.constantFrom(...WRAPPERS), { maxLength: 4 }))
    .map(([form, layers]) =>
      JSON.stringify({ msg: layers.reduce((inner, wrap) => wrap(inner), form('passwords', 'a b')) }),
    )
  await check(3000, fc.oneof(jsonText().object, text), (record) => {
    assert.equal(render({ formatter: 'pino', secrets: true, filters: 'pin' }, record), `${record}\n`)
  })
})

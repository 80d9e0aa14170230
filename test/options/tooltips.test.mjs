// What an editor shows for each public option.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { runInNewContext } from 'node:vm'
import { ROOT, render } from '../support/index.mjs'
import { loadTypeScript } from '../support/source.mjs'

const ts = loadTypeScript()
const TYPES = join(ROOT, 'dist/src/index.d.ts')
const program = ts.createProgram([TYPES], { strict: true, module: ts.ModuleKind.NodeNext })
const checker = program.getTypeChecker()
const isOurs = (symbol) => /dist.src.(?:options|api|base)/.test(symbol.declarations?.[0].getSourceFile().fileName)

/** The tooltips of a type's options, and of the keys of those that take an object. */
function tooltipsOf(type, path = '') {
  const options = (type.isUnion() ? type.types : [type]).flatMap((each) => each.getProperties()).filter(isOurs)
  return options.flatMap((option) => [
    {
      name: path + option.name,
      meaning: ts.displayPartsToString(option.getDocumentationComment(checker)),
      fallback: ts.displayPartsToString(option.getJsDocTags(checker).find(({ name }) => name === 'default')?.text),
      isRequired: !(option.flags & ts.SymbolFlags.Optional),
    },
    ...tooltipsOf(checker.getTypeOfSymbol(option), `${path}${option.name}.`),
  ])
}

const optionTypes = checker
  .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(TYPES)))
  .filter(({ name }) => name.endsWith('Options'))
  .map((alias) => [alias.name, tooltipsOf(checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(alias)))])

for (const [type, tooltips] of optionTypes) {
  test(`each option of ${type} has its meaning and its default`, () => {
    const lacking = tooltips.filter(({ meaning, fallback, isRequired }) => !meaning || !(fallback || isRequired))
    assert.ok(tooltips.length > 0)
    assert.deepEqual(
      lacking.map(({ name }) => name),
      [],
    )
  })
}

test('giving an option the default that its tooltip names changes no output', () => {
  const entries = [
    { level: 20, msg: 'Paid', user: { password: 'x' } },
    { err: { message: 'm', stack: 'Error: m\n    at a' } },
  ]
  const isValue = /^(?:true|false|\d+|'[^']*'|\[\]|\{[^}]*\})$/
  // These need a file or a server, and their own tests cover their defaults.
  const others = /\.|^(?:stream|destination|headers|timeout|batch|concurrency|options)$/
  const stated = new Map(optionTypes)
    .get('Options')
    .filter(({ name, fallback }) => isValue.test(fallback) && !others.test(name))
  assert.ok(stated.length > 25)
  for (const { name, fallback } of stated) {
    const formatter = name === 'rename' ? 'json' : 'pretty'
    const given = { formatter, [name]: runInNewContext(`(${fallback})`) }
    assert.equal(render(given, ...entries), render({ formatter }, ...entries), name)
  }
})

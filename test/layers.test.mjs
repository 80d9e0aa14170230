// The source's structure, held to what the architecture page says.
import assert from 'node:assert/strict'
import { posix } from 'node:path'
import { test } from 'node:test'
import { ROOT, read } from './support/index.mjs'
import { listSources } from './support/source.mjs'

const REGISTRY = 'features'
const MODULES = listSources().map((path) => path.replaceAll('\\', '/').replace(/\.ts$/, ''))
const codeOf = (module) => read(ROOT, 'src', `${module}.ts`)

/** What each module imports, types included. */
const IMPORTS = new Map(
  MODULES.map((module) => {
    const paths = [...codeOf(module).matchAll(/ from '(\.[^']*)'/g)].map(([, path]) => path)
    return [module, paths.map((path) => posix.join(posix.dirname(module), path))]
  }),
)

/** The shortest chain of imports that leads from a module back to it. */
function circleThrough(start, imports) {
  const chains = new Map([[start, [start]]])
  for (const [module, chain] of chains) {
    for (const next of imports.get(module)) {
      if (next === start) return [...chain, start].join(' → ')
      if (!chains.has(next)) chains.set(next, [...chain, next])
    }
  }
  return undefined
}

test('imports run the way that the architecture page says', () => {
  const layers = [...read(ROOT, 'docs/architecture.md').matchAll(/^\| `(\w+)\/` \|/gm)].map(([, folder]) => folder)
  const layerOf = (module) => layers.indexOf(module.split('/')[0])
  for (const module of MODULES.filter((each) => each.includes('/'))) {
    for (const imported of IMPORTS.get(module).filter((each) => each !== REGISTRY)) {
      assert.ok(layerOf(imported) >= 0 && layerOf(imported) <= layerOf(module), `${module} imports ${imported}`)
    }
  }
})

test('no import circle runs through destinations, options, engine or worker', () => {
  const checked = MODULES.filter((module) => /^(?:destinations|options|engine|worker)\//.test(module))
  assert.deepEqual(
    checked.flatMap((module) => circleThrough(module, IMPORTS) ?? []),
    [],
  )
})

test('the check for circles finds one', () => {
  const imports = new Map(Object.entries({ a: ['b'], b: ['d', 'c'], c: ['a'], d: [] }))
  assert.equal(circleThrough('a', imports), 'a → b → c → a')
})

test('only the registry loads our own code later', () => {
  assert.deepEqual(
    MODULES.filter((module) => /require\('\./.test(codeOf(module))),
    [REGISTRY],
  )
})

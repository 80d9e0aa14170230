import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ROOT, read, runApp } from '../support/index.mjs'
import { listSources, loadTypeScript } from '../support/source.mjs'

const ts = loadTypeScript()
const [, WARNINGS] = read(ROOT, 'docs/troubleshooting.md').split('## Warnings\n')
const QUOTED = [...WARNINGS.matchAll(/^\| `(.*?)` \|/gm)].map(([, words]) => words)
const SOURCES = listSources().map((path) =>
  ts.createSourceFile(path, read(ROOT, 'src', path), ts.ScriptTarget.Latest, true),
)

/** The texts that an expression can give, without what is filled in. */
function textsOf(node) {
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(textsOf)
  if (ts.isTemplateExpression(node))
    return [[node.head, ...node.templateSpans.map(({ literal }) => literal)].map(({ text }) => text).join('…')]
  return ts.isStringLiteralLike(node) ? [node.text] : []
}

function warningsIn(node) {
  const found = []
  if (ts.isCallExpression(node) && /\bwarn$/.test(node.expression.getText())) found.push(...textsOf(node.arguments[0]))
  if (ts.isYieldExpression(node) && node.getSourceFile().fileName.endsWith('warnings.ts'))
    found.push(...textsOf(node.expression))
  ts.forEachChild(node, (child) => void found.push(...warningsIn(child)))
  return found
}

test('every warning in the source has a row', () => {
  const warnings = SOURCES.flatMap(warningsIn)
  assert.ok(warnings.length > 40)
  assert.deepEqual(
    warnings.filter((text) => !QUOTED.some((words) => text.includes(words))),
    [],
  )
})

test('every row quotes the source', () => {
  assert.deepEqual(
    QUOTED.filter((words) => !SOURCES.some(({ text }) => text.includes(words))),
    [],
  )
})

test('a multistream gives raw JSON unless options come before it', async () => {
  const { stdout } = await runApp(`const streams = () => pino.multistream([createStream()])
    pino({}, streams()).info('second')
    pino(streams()).info('alone')`)
  assert.match(stdout, /^second\n\{.*"msg":"alone"\}\n$/)
})

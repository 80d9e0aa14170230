import assert from 'node:assert/strict'
import { test } from 'node:test'
import { ROOT, read, runApp } from '../support/index.mjs'
import { listSources } from '../support/source.mjs'

const [, WARNINGS] = read(ROOT, 'docs/troubleshooting.md').split('## Warnings\n')
const QUOTED = [...WARNINGS.matchAll(/^\| `(.*?)` \|/gm)].map(([, words]) => words)
const SOURCES = listSources().map((path) => read(ROOT, 'src', path))

test('every row quotes the source', () => {
  assert.ok(QUOTED.length > 0)
  assert.deepEqual(
    QUOTED.filter((words) => !SOURCES.some((text) => text.includes(words))),
    [],
  )
})

test('a multistream gives raw JSON unless options come before it', async () => {
  const { stdout } = await runApp(`const streams = () => pino.multistream([createStream()])
    pino({}, streams()).info('second')
    pino(streams()).info('alone')`)
  assert.match(stdout, /^second\n\{.*"msg":"alone"\}\n$/)
})

// A test runner ends its workers without an exit event, so nothing may be left in ours.

import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { appFolder, read, start, TOOLS } from '../support/index.mjs'
import { needsNativeTools } from '../support/needs.mjs'

const BODY = `test('logs', () => {
  pino(createTransport({ stream: 'transport.log' })).info('one')
  createLogger('app', { stream: 'logger.log' }).info('two')
})`
const VITEST = {
  'a.test.mjs': `import pino from 'pino'
    import { createLogger, createTransport } from 'pino-dry'
    import { test } from 'vitest'\n${BODY}`,
}
const JEST = {
  'package.json': '{}',
  'a.test.js': `const pino = require('pino')\nconst { createLogger, createTransport } = require('pino-dry')\n${BODY}`,
}

for (const [name, files, program, ...args] of [
  ['Vitest', VITEST, 'vitest/vitest.mjs', 'run'],
  ['Vitest with threads', VITEST, 'vitest/vitest.mjs', 'run', '--pool=threads'],
  ['Jest', JEST, 'jest/bin/jest.js', '--transform={}', '--no-cache'],
]) {
  test(`entries that are logged in a test are written under ${name}`, needsNativeTools, async () => {
    const cwd = appFolder(files)
    const { code, stderr } = await start(process.execPath, [join(TOOLS, program), ...args], { cwd }).done
    assert.equal(code, 0, stderr)
    assert.equal(read(cwd, 'transport.log'), 'one\n')
    assert.equal(read(cwd, 'logger.log'), 'two\n')
  })
}

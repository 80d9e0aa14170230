import assert from 'node:assert/strict'
import { statSync, symlinkSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { createStream } from 'pino-dry'
import { contents, fileBackend, list } from '../support/files.mjs'
import { close, DAY, range, TIME, tempFolder } from '../support/index.mjs'
import { needsModes, needsSymlinks } from '../support/needs.mjs'

test('keepExtension names numbered, dated and compressed files', async () => {
  const numbered = fileBackend({ shiftSize: 2, keepExtension: true, compress: true })
  numbered.log('a', 'b', 'c')
  await close(numbered.stream)
  assert.deepEqual(contents(numbered.folder), { 'app.1.log.gz': 'b\n', 'app.2.log.gz': 'a\n', 'app.log': 'c\n' })
  const dated = fileBackend({ shiftAge: 'daily', shiftSize: 2, keepExtension: true })
  dated.log('a', 'b', 'c')
  assert.deepEqual(contents(dated.folder), { 'app.20231015.log': 'a\n', 'app.20231015.1.log': 'b\n', 'app.log': 'c\n' })
})

test('files from before keepExtension go on being rotated and pruned', () => {
  const numbered = fileBackend(
    { shiftSize: 2, shiftAge: 3, keepExtension: true },
    tempFolder({ 'app.log.1': 'y\n', 'app.log.2': 'x\n' }),
  )
  numbered.log('a', 'b', 'c')
  assert.deepEqual(contents(numbered.folder), {
    'app.1.log': 'b\n',
    'app.2.log': 'a\n',
    'app.log': 'c\n',
    'app.log.3': 'y\n',
  })
  const dated = fileBackend(
    { shiftAge: 'daily', maxFiles: 2, keepExtension: true },
    tempFolder({ 'app.log.20231013': 'x\n', 'app.log.20231014': 'y\n' }),
  )
  dated.log('a')
  dated.now += DAY
  dated.log('b')
  assert.deepEqual(list(dated.folder), ['app.20231015.log', 'app.log', 'app.log.20231014'])
})

test('maxAge lifts the default of seven files, and spares a number that is a date', () => {
  const folder = tempFolder({ 'app.log.2019': 'x' })
  utimesSync(join(folder, 'app.log.2019'), 0, 0)
  const backend = fileBackend({ shiftSize: 2, maxAge: '14d' }, folder)
  backend.log(...'abcdefghijkl')
  assert.equal(list(folder).length, 13)
})

test('maxTotalSize prunes the oldest, leaving room for the live file', () => {
  for (const shiftAge of [undefined, 'daily']) {
    const backend = fileBackend({ shiftAge, shiftSize: 3, maxTotalSize: 30 }, undefined, TIME)
    backend.log(...range(20).map((n) => String(n + 10)))
    assert.deepEqual(
      Object.values(contents(backend.folder)).sort(),
      range(10).map((n) => `${n + 20}\n`),
    )
  }
})

test('a path that ends in a slash is app.log in that folder', () => {
  const folder = tempFolder()
  createStream({ stream: `${folder}/logs/` }).destroy()
  assert.deepEqual(list(join(folder, 'logs')), ['app.log'])
})

test('shiftAge: 0 turns rotation off, and a mode may be octal text', needsModes, () => {
  const backend = fileBackend({ shiftAge: 0, shiftSize: 2, mode: '600' })
  backend.log('a', 'b')
  assert.deepEqual([contents(backend.folder), statSync(backend.path).mode & 0o777], [{ 'app.log': 'a\nb\n' }, 0o600])
})

test('a symbolic link is rotated as a link', needsSymlinks(), () => {
  const folder = tempFolder({ real: '' })
  symlinkSync('real', join(folder, 'app.log'))
  fileBackend({ shiftSize: 2 }, folder).log('a', 'b')
  assert.deepEqual(contents(folder), { 'app.log': 'b\n', 'app.log.1': 'a\n', real: 'a\n' })
})

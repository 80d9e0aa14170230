import assert from 'node:assert/strict'
import fs from 'node:fs'
import { basename, join } from 'node:path'
import { test } from 'node:test'
import { contents, fileBackend } from '../support/files.mjs'
import { close, tempFolder } from '../support/index.mjs'
import { notOnWindows } from '../support/needs.mjs'

const DAY = 86_400_000
const BY_SIZE = { shiftAge: 5, shiftSize: 2 }
const deletesOpenFiles = notOnWindows('Windows keeps the name of a deleted file while it is open')

/** Deletes a path as another process might, just before the first call of `method` on a name that matches. */
function deleteBefore(t, method, name) {
  const original = fs[method]
  const mock = t.mock.method(fs, method, (path, ...rest) => {
    if (name.test(basename(path))) {
      mock.mock.restore()
      fs.rmSync(path, { recursive: true })
    }
    return original(path, ...rest)
  })
}

test('a full file that is deleted as it is rotated gives no report', deletesOpenFiles, (t) => {
  const backend = fileBackend(BY_SIZE)
  backend.log('a')
  deleteBefore(t, 'renameSync', /^app\.log$/)
  backend.log('b', 'c')
  assert.deepEqual(backend.reports, [])
  assert.deepEqual(contents(backend.folder), { 'app.log': 'c\n', 'app.log.1': 'b\n' })
})

test("a day's file that is deleted as it is rotated gives no report", deletesOpenFiles, (t) => {
  const backend = fileBackend({ shiftAge: 'daily' })
  backend.log('a')
  backend.now += DAY
  deleteBefore(t, 'renameSync', /^app\.log$/)
  backend.log('b')
  assert.deepEqual(backend.reports, [])
  assert.deepEqual(contents(backend.folder), { 'app.log': 'b\n' })
})

test('an old file that is deleted as it is shifted does not stop the rotation', (t) => {
  const backend = fileBackend(BY_SIZE)
  backend.log('a', 'b', 'c')
  deleteBefore(t, 'renameSync', /^app\.log\.2$/)
  backend.log('d')
  assert.deepEqual(backend.reports, [])
  assert.deepEqual(contents(backend.folder), { 'app.log': 'd\n', 'app.log.1': 'c\n', 'app.log.2': 'b\n' })
})

test('a folder that is deleted during a rotation is made again', deletesOpenFiles, (t) => {
  const backend = fileBackend(BY_SIZE, join(tempFolder(), 'logs'))
  backend.log('a')
  deleteBefore(t, 'readdirSync', /^logs$/)
  backend.log('b')
  assert.deepEqual(backend.reports, [])
  assert.deepEqual(contents(backend.folder), { 'app.log': 'b\n' })
})

test('an old file that is deleted as it is measured does not stop the pruning', (t) => {
  const folder = tempFolder({ 'app.log.20230101': 'a\n', 'app.log.20230102': 'b\n' })
  deleteBefore(t, 'statSync', /^app\.log\.20230102$/)
  const backend = fileBackend({ shiftAge: 'daily', maxFiles: 1 }, folder)
  assert.deepEqual(backend.reports, [])
  assert.deepEqual(contents(folder), { 'app.log': '' })
})

test('an old file that is deleted as it is opened does not stop the compression', async (t) => {
  const backend = fileBackend({ ...BY_SIZE, compress: true }, tempFolder({ 'app.log.1': 'b\n', 'app.log.2': 'a\n' }))
  deleteBefore(t, 'openSync', /^app\.log\.2$/)
  await close(backend.stream)
  assert.deepEqual(backend.reports, [])
  assert.deepEqual(contents(backend.folder), { 'app.log': '', 'app.log.1.gz': 'b\n' })
})

test('an old file stays if its unfinished archive is deleted', deletesOpenFiles, async (t) => {
  const backend = fileBackend({ ...BY_SIZE, compress: true }, tempFolder({ 'app.log.1': 'a\n' }))
  deleteBefore(t, 'renameSync', /\.tmp$/)
  await close(backend.stream)
  assert.deepEqual(contents(backend.folder), { 'app.log': '', 'app.log.1': 'a\n' })
})

test('a file that is still there and cannot be renamed is reported', (t) => {
  const backend = fileBackend(BY_SIZE)
  const { renameSync } = fs
  backend.log('a')
  t.mock.method(fs, 'renameSync', (from) => renameSync(from, join(backend.folder, 'missing', 'app.log.1')))
  backend.log('b')
  assert.deepEqual(
    backend.reports.map(({ code }) => code),
    ['ENOENT'],
  )
  assert.deepEqual(contents(backend.folder), { 'app.log': 'a\nb\n' })
})

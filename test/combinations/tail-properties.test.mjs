import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import fc from 'fast-check'
import { check } from '../support/fuzz.mjs'
import { read, tempFolder } from '../support/index.mjs'
import { backendOptions, logs, oneOf } from '../support/mixes.mjs'
import { runCommandHere } from '../support/source.mjs'

const folder = tempFolder()
const count = oneOf(0, 1, 2, 3, 5, 25)
const searchFlags = oneOf([], [], [], ['--grep', 'acme'], ['--grep', 'health'], ['--until', '2023-10-15T14:40Z'])

function save(name, text) {
  writeFileSync(join(folder, name), text)
  return join(folder, name)
}

const isText = (entry) => /^(?:.*Kil.*|(?:.*\| (?:\x1b\[39m)?)?)\n/.test(entry)

/** The entries that the command prints, each with the plain text after it. Further lines are indented, after any label. */
async function printedEntries(options, ...args) {
  const stream = join(folder, 'output')
  const { code } = await runCommandHere({ ...options, stream, append: false }, ...args)
  assert.equal(code, 0)
  const entries = []
  for (const text of read(stream).match(/.*\n(?:(?:\S+\.log \| (?:\x1b\[39m)?)? .*\n)*/g) ?? []) {
    if (isText(text) && entries.some((each) => !isText(each))) entries[entries.length - 1] += text
    else entries.push(text)
  }
  return entries
}

const lastOf = (entries, wanted) => entries.slice(Math.max(entries.length - wanted, 0))

test('--tail N prints the last N entries of the full output', () =>
  check(300, backendOptions, searchFlags, count, logs({ withFiller: true }), async (options, flags, wanted, log) => {
    const path = save('app.log', log)
    const full = await printedEntries(options, ...flags, path)
    assert.deepEqual(await printedEntries(options, ...flags, '--tail', `${wanted}`, path), lastOf(full, wanted))
  }))

test('--tail N on a rotated set prints the last N entries of the full output', () =>
  check(100, backendOptions, count, logs({ withFiller: true }), fc.nat(30), async (options, wanted, log, cut) => {
    const lines = log.match(/.*\n/g)
    const paths = [save('app.log.1', lines.slice(0, -cut).join('')), save('app.log', lines.slice(-cut).join(''))]
    const full = await printedEntries(options, ...paths)
    assert.deepEqual(await printedEntries(options, '--tail', `${wanted}`, ...paths), lastOf(full, wanted))
  }))

test('--tail N on several logs prints the last N entries of --merge', () =>
  check(100, backendOptions, count, logs({ withFiller: true }), logs(), async (options, wanted, first, second) => {
    const paths = [save('api.log', first), save('web.log', second)]
    const full = await printedEntries(options, '--merge', ...paths)
    assert.deepEqual(await printedEntries(options, '--tail', `${wanted}`, ...paths), lastOf(full, wanted))
  }))

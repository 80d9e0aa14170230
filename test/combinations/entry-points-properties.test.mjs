import assert from 'node:assert/strict'
import { once } from 'node:events'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import fc from 'fast-check'
import pino from 'pino'
import { createLogger, createStream, createTransport } from 'pino-dry'
import { check } from '../support/fuzz.mjs'
import { close, ROOT, read, tempFolder } from '../support/index.mjs'
import { backendOptions, logs } from '../support/mixes.mjs'
import { runCommandHere } from '../support/source.mjs'

const streamOf = (logger) =>
  logger[Object.getOwnPropertySymbols(logger).find((key) => key.description === 'pino.stream')]

/** Each sends a log through one entry point, and resolves when all of it is written. */
const ENTRY_POINTS = {
  createStream(options, log) {
    const stream = createStream(options)
    stream.write(log)
    return close(stream)
  },
  createTransport(options, log) {
    const transport = createTransport(options)
    transport.write(log)
    return transport.close()
  },
  /** A function in one backend's condition moves it to the calling thread, in the middle of the log. */
  'createTransport, across threads'({ backends, ...options }, log) {
    const named = backends.map((backend, index) => ({ ...backend, name: `backend ${index}` }))
    const transport = createTransport({ ...options, backends: named })
    const middle = log.indexOf('\n', log.length / 2 - 1) + 1
    transport.write(log.slice(0, middle))
    for (const { name, logIf } of named.slice(1))
      transport.configure(name, { logIf: () => true }).configure(name, { logIf })
    transport.write(log.slice(middle))
    return transport.close()
  },
  createLogger(options, log) {
    const logger = createLogger('shop', { ...options, level: 'trace' })
    streamOf(logger).write(log)
    return logger.close()
  },
  async target(options, log) {
    const transport = pino.transport({ target: join(ROOT, 'dist/src/index.js'), options })
    await once(transport, 'ready')
    transport.ref()
    transport.write(log)
    transport.end()
    await once(transport, 'close')
  },
  async command(options, log, folder) {
    writeFileSync(join(folder, 'input'), log)
    await runCommandHere(options, join(folder, 'input'))
  },
}

const root = tempFolder()

// The manual states two differences, which are left out here: the default formatter, and lines of plain text.
test('the same options give the same output under every entry point', () =>
  check(10, fc.array(backendOptions, { minLength: 12, maxLength: 12 }), logs({ withText: false }), async (all, log) => {
    const outputsUnder = async (name) => {
      const folder = join(root, name)
      mkdirSync(folder)
      const backends = all.map((options, index) => ({ ...options, stream: join(folder, `${index}.log`) }))
      try {
        await ENTRY_POINTS[name]({ progname: 'shop', backends }, log, folder)
        return backends.map(({ stream }) => read(stream))
      } finally {
        rmSync(folder, { recursive: true })
      }
    }
    const [first, ...others] = Object.keys(ENTRY_POINTS)
    const expected = await outputsUnder(first)
    for (const name of others) assert.deepEqual({ [name]: await outputsUnder(name) }, { [name]: expected })
  }))

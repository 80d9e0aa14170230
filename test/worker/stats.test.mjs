import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import pino from 'pino'
import { createLogger, createTransport } from 'pino-dry'
import { collector, tempFolder } from '../support/index.mjs'

const counts = (name, written, lost, waiting) => ({ name, written, lost, waiting })

test('stats() counts each backend, on either thread, and still answers after close', async () => {
  const folder = tempFolder()
  const transport = createTransport({
    onCrash: () => {},
    backends: [
      { name: 'all', stream: join(folder, 'a.log') },
      { name: 'errors', stream: join(folder, 'a.log'), level: 'error' },
      { stream: collector(), logIf: (entry) => entry.message !== 'two' || entry.no.such },
    ],
  })
  const logger = pino(transport)
  logger.info('one')
  logger.info('two')
  logger.error('three')
  const expected = [counts('all', 3, 0, 0), counts('errors', 1, 0, 0), counts('backends[2]', 2, 1, 0)]
  assert.deepEqual(await transport.stats(), expected)
  await transport.close()
  assert.deepEqual(await transport.stats(), expected)
})

test('held entries are waiting, and are written once an error releases them', async () => {
  const logger = createLogger('app', { name: 'file', level: 'debug', hold: true, stream: join(tempFolder(), 'a.log') })
  const request = logger.child({ reqId: 1 })
  request.debug('one')
  request.debug('two')
  assert.deepEqual(
    (await logger.stats()).map(({ name, ...rest }) => rest),
    [{ written: 0, lost: 0, waiting: 2 }],
  )
  request.error('three')
  assert.deepEqual(
    (await logger.stats()).map(({ name, ...rest }) => rest),
    [{ written: 3, lost: 0, waiting: 0 }],
  )
  await logger.close()
})

test('a backend that a function moves out of the worker keeps its counts', async () => {
  const transport = createTransport({ backends: [{ name: 'file', stream: join(tempFolder(), 'a.log') }] })
  const logger = pino(transport)
  logger.info('one')
  transport.configure('file', { logIf: () => true })
  logger.info('two')
  assert.equal(transport.backends[0].thread, 'calling')
  assert.deepEqual(await transport.stats(), [counts('file', 2, 0, 0)])
  await transport.close()
})

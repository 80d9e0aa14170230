// The OpenTelemetry Collector's own receiver, as it is built into otel-tui.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { test } from 'node:test'
import pino from 'pino'
import { createTransport } from 'pino-dry'
import { line, tempFolder, until } from '../support/index.mjs'
import { freePort, pathOf, succeeds } from './programs.mjs'

test("the Collector's receiver accepts our requests, and shows the service, severity, trace id and message", async (t) => {
  const [socket, http, grpc] = [join(tempFolder(), 'tmux'), await freePort(), await freePort()]
  const tmux = (...args) =>
    execFileSync(pathOf('tmux'), ['-S', socket, '-f', '/dev/null', ...args], { encoding: 'utf8' })
  const command = `exec ${pathOf('otel-tui')} --host 127.0.0.1 --http ${http} --grpc ${grpc} --disable-internal-metrics`
  tmux('new-session', '-d', '-x', '250', '-y', '60', command)
  // otel-tui outlives its terminal, so it is ended by its process id.
  const pid = Number(tmux('display-message', '-p', '#{pane_pid}'))
  t.after(() => process.kill(pid, 'SIGKILL'))
  const url = `http://127.0.0.1:${http}`
  await until(() => succeeds(fetch(url)))

  const transport = createTransport({ formatter: 'otlp', url })
  const logger = pino({ name: 'checkout' }, transport)
  const traceId = '4bf92f3577b34da6a3ce929d0e0e4736'
  logger.warn({ trace_id: traceId, span_id: '00f067aa0ba902b7', trace_flags: '01' }, 'Card declined')
  // The receiver refuses a whole request for one id of the wrong length, or one value that it cannot decode.
  const deep = JSON.parse(`${'{"a":'.repeat(200)}1${'}'.repeat(200)}`)
  const err = new Error('boom', { cause: new Error('inner') })
  transport.write(`${line({ trace_id: 'abc', deep, text: '\ud800', list: [null, 1.5, true], msg: 'Unusual' })}\n`)
  logger.error({ err, id: 2n ** 63n - 1n }, 'Payment failed')
  await transport.close()
  assert.deepEqual(await transport.stats(), [{ name: 'backends[0]', written: 3, lost: 0, waiting: 0 }])

  tmux('send-keys', 'Tab', 'Tab')
  await until(() => tmux('capture-pane', '-p').includes('Payment failed'))
  const screen = tmux('capture-pane', '-p')
  assert.match(screen, new RegExp(`${traceId} +checkout .* WARN .*Card declined`))
  assert.match(screen, /checkout .* ERROR .*Payment failed/)
  assert.match(screen, /my_app .* INFO .*Unusual/)
})

// What hiding secrets costs, and that it grows no faster than the text.
import { createStream } from 'pino-dry'
import { pairedRounds, printColumns, printTable } from './measure.mjs'
import { runLogger } from './worker.mjs'

const AWKWARD = ['"', '\\', '%25', '=', '4', '4111 ', 'token=', '"token":[', 'a://b:', 'eyJ', 'Bearer ']

export async function secrets() {
  const results = {}
  for (const workload of ['mixed', 'http']) {
    const rounds = await pairedRounds(
      Object.fromEntries(['pino/file', 'secrets', 'redact'].map((name) => [name, runLogger(name, workload)])),
    )
    results[workload] = {
      '`details` with `secrets: true` ÷ `pino/file`': rounds.ratio('secrets', 'pino/file'),
      "`pino/file` with Pino's `redact` ÷ without": rounds.ratio('redact', 'pino/file'),
    }
  }
  printColumns('Secrets, under the target', results)
}

export async function awkward() {
  const stream = createStream({ secrets: true, stream: { write() {} } })
  const timed = (piece, length) => {
    const line = `${JSON.stringify({ msg: `a=${piece.repeat(length / piece.length)}` })}\n`
    return () => {
      const start = performance.now()
      for (let count = 0; count < 2; count++) stream.write(line)
      return { ms: performance.now() - start }
    }
  }
  const row = {}
  for (const piece of AWKWARD) {
    const rounds = await pairedRounds({ one: timed(piece, 200_000), ten: timed(piece, 2_000_000) }, 5)
    row[`\`${piece}\``] = rounds.ratio('ten', 'one').replace(/ .*/, '')
  }
  printTable('`secrets: true` on a run of 2 MB ÷ one of 200 KB', [row])
}

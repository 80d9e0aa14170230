// What hiding secrets costs, and that it grows no faster than the text.
import { createStream } from 'pino-dry'
import { pairedRounds, printColumns, printTable } from './measure.mjs'
import { runLogger } from './worker.mjs'

const AWKWARD = ['"', '\\', '%25', '=', '4', '4111 ', 'token=', '"token":[', 'a://b:', 'eyJ', 'Bearer ']
const LABELS = [' --token', 'a token: ', '<token><', 'form-data; name="pwd"', ';Pwd=a ', '&sig=', 'glpat-', 'whsec_/']

export async function secrets() {
  const results = {}
  for (const workload of ['mixed', 'http']) {
    const rounds = await pairedRounds(
      Object.fromEntries(
        ['pino/file', 'secrets', 'redact', 'createRedactor'].map((name) => [name, runLogger(name, workload)]),
      ),
    )
    results[workload] = {
      'The target, `details` with `secrets: true` ÷ `pino/file`': rounds.ratio('secrets', 'pino/file'),
      "`pino/file` with Pino's `redact` ÷ without": rounds.ratio('redact', 'pino/file'),
      '`pino/file` with `createRedactor().line` ÷ without': rounds.ratio('createRedactor', 'pino/file'),
    }
  }
  printColumns('Secrets', results)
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
  const rows = []
  for (const piece of [...AWKWARD, ...LABELS]) {
    const rounds = await pairedRounds({ one: timed(piece, 200_000), ten: timed(piece, 2_000_000) }, 5)
    rows.push({ piece, ratio: rounds.fastestRatio('ten', 'one') })
  }
  rows.sort((a, b) => Number.parseFloat(a.ratio) - Number.parseFloat(b.ratio))
  const cell = ({ piece, ratio }) => `${ratio} (\`${piece}\`)`
  printTable(`\`secrets: true\` on ${rows.length} awkward texts: a run of 2 MB ÷ one of 200 KB`, [
    { Best: cell(rows[0]), Median: cell(rows[rows.length >> 1]), Worst: cell(rows.at(-1)) },
  ])
}

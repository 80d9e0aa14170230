// This build beside an earlier commit's, and the command on other forms of input.
import { execSync } from 'node:child_process'
import { closeSync, openSync, readFileSync, symlinkSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { DETAILS, runCommand, writeLog } from './command.mjs'
import { here, inTempFolder, pairedRounds, printTable, ROUNDS } from './measure.mjs'
import { runLogger } from './worker.mjs'
import { WORKLOADS } from './workloads.mjs'

const BASELINE = process.env.BASELINE ?? '1cd89a6'
const SHORT_RUN = 100_000

export const released = () =>
  inTempFolder(async (old) => {
    execSync(`git archive ${BASELINE} | tar -x -C '${old}'`, { cwd: here('..') })
    symlinkSync(here('../node_modules'), join(old, 'node_modules'))
    // Only the code is needed, so its types need not check against today's tools.
    execSync('node scripts/build.mjs || test -f dist/src/index.js', { cwd: old, stdio: 'ignore' })
    const input = writeLog(join(old, 'input.log'), SHORT_RUN, WORKLOADS.mixed.entry)
    const logger = (name, toPipe) => (root) =>
      runLogger(name, 'mixed', { count: SHORT_RUN, target: join(root, 'dist/src/index.mjs'), toPipe })
    const works = {
      '`createTransport`, one `details` backend': logger('own: details'),
      'The same, to a pipe': logger('own: details', true),
      '`createTransport` with `secrets: true`': logger('own: secrets'),
      '`createTransport`, three backends': logger('own: three backends'),
      'The command': (root) => runCommand(DETAILS.with(0, join(root, 'dist/src/cli/bin.js')), input),
    }
    const rows = []
    for (const [Work, runIn] of Object.entries(works)) {
      const rounds = await pairedRounds({ now: runIn(here('..')), old: runIn(old), again: runIn(old) }, ROUNDS * 20)
      rows.push({
        Work,
        Ratio: rounds.fastestRatio('now', 'old'),
        'That commit ÷ itself': rounds.fastestRatio('again', 'old'),
      })
    }
    printTable(`This build ÷ commit ${BASELINE}, by the fastest of ${ROUNDS * 20} short runs`, rows)
  })

/** Writes the log anew, each line as `wrap` gives it. */
function rewrite({ path, count }, name, wrap, times = 1) {
  const lines = readFileSync(path, 'utf8').trimEnd().split('\n')
  const fd = openSync(`${path}.${name}`, 'w')
  for (let n = 0; n < count * times; n++) writeSync(fd, wrap(lines[n % count], n, count * times))
  closeSync(fd)
  return { path: `${path}.${name}`, count: count * times }
}

export const forms = () =>
  inTempFolder(async (folder) => {
    const plain = writeLog(join(folder, 'input.log'), WORKLOADS.mixed.count, WORKLOADS.mixed.entry)
    const docker = (line) =>
      `${JSON.stringify({ log: `${line}\n`, stream: 'stdout', time: '2023-10-15T14:25:30.123456789Z' })}\n`
    const item = (line, n, count) => `${n === 0 ? '[' : ','}${line}${n === count - 1 ? ']' : ''}`
    const inputs = {
      "Docker's json-file": rewrite(plain, 'docker', docker),
      'An array on one line': rewrite(plain, 'array', item),
      'The same, three times as long: 240 MB': rewrite(plain, 'long', item, 3),
    }
    const contenders = Object.entries({ plain, ...inputs }).map(([name, input]) => [name, runCommand(DETAILS, input)])
    const rounds = await pairedRounds(Object.fromEntries(contenders))
    printTable(
      'The command on other forms of the mixed log',
      Object.keys(inputs).map((Form) => ({
        Form,
        'Time ÷ the plain file': rounds.ratio(Form, 'plain'),
        'Peak memory': rounds.peak(Form),
      })),
    )
  })

// Ten debug entries a request, and one request in a hundred fails.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { checkOutput, here, inTempFolder, pairedRounds, printTable, runNode } from './measure.mjs'

const REQUESTS = 30_000
const HELD = REQUESTS + REQUESTS / 10

const run = (name, lines) => () =>
  inTempFolder(async (folder) => {
    const { stderr } = await runNode([here('hold-app.mjs'), name, join(folder, 'out.log'), REQUESTS])
    await checkOutput(folder, lines)
    return { ms: Number(stderr), megabytes: statSync(join(folder, 'out.log')).size / 1e6 }
  })

export async function hold() {
  const names = { hold: '`hold: true`', all: 'Writing everything', LogTape: "LogTape's `fingersCrossed`" }
  const rounds = await pairedRounds({
    hold: run('hold', HELD),
    all: run('all', REQUESTS * 11),
    LogTape: run('LogTape', HELD),
  })
  printTable(
    'Ten debug entries a request, and 1% of requests failing',
    Object.entries(names).map(([name, What]) => ({
      What,
      'Time ÷ `hold`': rounds.ratio(name, 'hold'),
      Written: `${rounds.median(name, 'megabytes').toFixed(1)} MB`,
    })),
  )
}

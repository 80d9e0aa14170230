// Writing to a file: from the first entry to the last byte written.
import { checkOutput, compareApps, forkApp, here, inTempFolder, measureEach, printTable, runNode } from './measure.mjs'
import { SHOP, WORKLOADS } from './workloads.mjs'

const COLUMNS = { shop: SHOP, ...WORKLOADS }

/** Starts app.mjs for `compareApps`. At the end it checks that each round wrote `lines` lines with the marker. */
export const startApp = (job, lines, marker) => async (folder) => {
  const app = forkApp('app.mjs', { ...job, folder })
  let rounds = 0
  await app.next()
  return {
    round() {
      app.send(++rounds)
      return app.next()
    },
    end: () => app.end().then(() => checkOutput(folder, rounds * lines, marker)),
  }
}

/** Runs a process that logs `count` mixed entries, and ends. */
export const runLogger = (name, count) => () =>
  inTempFolder(async (folder) => {
    const run = await runNode([here('app.mjs'), JSON.stringify({ name, workload: 'mixed', count, folder })])
    await checkOutput(folder, count)
    return { ...run, ...JSON.parse(run.stderr) }
  })

export function ratioOf(logger, workload) {
  const { count } = COLUMNS[workload]
  const start = (name) => startApp({ name, workload, count }, count * (name.endsWith('three backends') ? 3 : 1))
  return compareApps(start(logger), start('pino/file'))
}

export async function files() {
  const loggers = {
    '`createTransport`': 'own: details',
    '`createLogger`': 'createLogger',
    'The target `pino-dry`': 'details',
    'pino-pretty, as a target': 'pino-pretty',
    winston: 'winston',
    LogTape: 'LogTape',
    '`pino/file` itself, which shows the noise': 'pino/file',
  }
  const rows = await measureEach(loggers, async (Logger, name) => ({
    Logger,
    ...Object.fromEntries(await measureEach(COLUMNS, async (workload) => [workload, await ratioOf(name, workload)])),
  }))
  printTable('Readable lines to a file', rows)
}

export async function features() {
  const setups = {
    "`createTransport` with `formatter: 'pretty'`": 'own: pretty',
    "`createTransport` with `formatter: 'json'`": 'own: json',
    '`createTransport` with three backends': 'own: three backends',
    '`createTransport` with rotation': 'own: rotating',
    'The target `pino-dry/roll`': 'pino-dry/roll',
    'pino-roll': 'pino-roll',
    '`createTransport` with `secrets: true`': 'own: secrets',
    '`pino/file` with `createRedactor`': 'createRedactor',
    "`pino/file` with Pino's `redact`": 'redact',
  }
  printTable(
    'What features cost',
    await measureEach(setups, async (Setup, name) => ({ Setup, 'Time ÷ `pino/file`': await ratioOf(name, 'mixed') })),
  )
}

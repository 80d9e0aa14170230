// Transports: from the first entry to the last byte written.
import { checkOutput, here, inTempFolder, pairedRounds, printColumns, printTable, runNode } from './measure.mjs'
import { WORKLOADS } from './workloads.mjs'

export function runLogger(name, workload, { toPipe = false, count = WORKLOADS[workload].count / 2, ...rest } = {}) {
  return () =>
    inTempFolder(async (folder) => {
      const job = { name, workload, count, folder: toPipe ? undefined : folder, ...rest }
      const run = await runNode([here('app.mjs'), JSON.stringify(job)], toPipe ? `| cat > '${folder}/out.log'` : '')
      await checkOutput(
        folder,
        rest.call === 'disabled' || name === 'nothing' ? 0 : count * (name.endsWith('three backends') ? 3 : 1),
        name.endsWith('combined') ? '" 200 1024 "' : 'seq',
      )
      return { ...run, processMs: run.ms, ...JSON.parse(run.stderr) }
    })
}

export const contenders = (names, ...how) => Object.fromEntries(names.map((name) => [name, runLogger(name, ...how)]))

export async function worker() {
  const results = {}
  for (const workload of Object.keys(WORKLOADS)) {
    const names = ['pino/file', 'details', 'three backends', 'pino-pretty', 'winston', 'LogTape']
    const file = await pairedRounds(contenders(names, workload))
    results[workload] = {
      '`pino/file`, time': `${Math.round(file.median('pino/file'))} ms`,
      '`details` ÷ `pino/file`': file.ratio('details', 'pino/file'),
      'Three backends ÷ `pino/file`': file.ratio('three backends', 'pino/file'),
      'pino-pretty ÷ `details`': file.ratio('pino-pretty', 'details'),
      'winston ÷ `details`': file.ratio('winston', 'details'),
      'LogTape ÷ `details`': file.ratio('LogTape', 'details'),
      'Peak memory: `details`, `pino/file`, pino-pretty': ['details', 'pino/file', 'pino-pretty']
        .map(file.peak)
        .join(', '),
    }
  }
  printColumns('The target, to a file', results)
}

export async function conditions() {
  const results = {}
  for (const workload of Object.keys(WORKLOADS)) {
    const pipe = await pairedRounds(contenders(['pino/file', 'details'], workload, { toPipe: true }))
    const burst = await pairedRounds(
      contenders(['pino/file', 'details', 'three backends'], workload, { turnEvery: 1e9 }),
    )
    results[workload] = {
      'To a pipe: `details` ÷ `pino/file`': pipe.ratio('details', 'pino/file'),
      'In one burst: `details` ÷ `pino/file`': burst.ratio('details', 'pino/file'),
      'In one burst: three backends ÷ `pino/file`': burst.ratio('three backends', 'pino/file'),
    }
  }
  printColumns('The target, to a pipe and in one burst', results)
}

export async function rotation() {
  const rounds = await pairedRounds(
    contenders(['details', 'rotating', 'pino/file', 'pino-roll', 'pino-dry/roll'], 'mixed', { count: 500_000 }),
  )
  printTable('Rotation at 10 MB', [
    { Measure: 'Rotating ÷ plain `details`', Ratio: rounds.ratio('rotating', 'details') },
    { Measure: 'pino-roll ÷ `pino/file`', Ratio: rounds.ratio('pino-roll', 'pino/file') },
    { Measure: 'pino-roll ÷ rotating `details`', Ratio: rounds.ratio('pino-roll', 'rotating') },
    { Measure: '`pino-dry/roll` ÷ pino-roll', Ratio: rounds.ratio('pino-dry/roll', 'pino-roll') },
  ])
}

export async function requests() {
  const names = ['rack', 'combined', 'own: rack', 'own: combined']
  const rounds = await pairedRounds(contenders(['pino/file', ...names], 'http'))
  printTable(
    'Requests, on the http workload',
    names.map((name) => ({
      Measure: `${name.includes(':') ? '`createTransport`' : 'The target'} with ${name.split(' ').at(-1)} ÷ \`pino/file\``,
      Ratio: rounds.ratio(name, 'pino/file'),
    })),
  )
}

export async function pretty() {
  const names = ['pino-pretty, usual options', 'pino-dry/pretty, usual options']
  const rounds = await pairedRounds(contenders(names, 'mixed'))
  printTable('With `translateTime`, `ignore`, `singleLine` and `messageFormat` on both', [
    { Measure: 'pino-pretty ÷ `pino-dry/pretty`, mixed', Ratio: rounds.ratio(...names) },
  ])
}

export async function logger() {
  const disabled = { call: 'disabled', count: 5e8, turnEvery: 1e6 }
  const rounds = await pairedRounds({
    pino: runLogger('pino/file', 'small', { call: 'fields first' }),
    fieldsFirst: runLogger('createLogger', 'small', { call: 'fields first' }),
    messageFirst: runLogger('createLogger', 'small', { call: 'message first' }),
    pinoDisabled: runLogger('pino/file', 'small', disabled),
    disabled: runLogger('createLogger', 'small', disabled),
  })
  printTable('`createLogger` ÷ plain Pino with a transport, on the calling thread', [
    { Call: '`info(fields, message)`', Ratio: rounds.ratio('fieldsFirst', 'pino', 'callerMs') },
    { Call: '`info(message, fields)`', Ratio: rounds.ratio('messageFirst', 'pino', 'callerMs') },
    { Call: 'A disabled level', Ratio: rounds.ratio('disabled', 'pinoDisabled', 'callerMs') },
  ])
}

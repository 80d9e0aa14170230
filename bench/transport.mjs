// createTransport: its speed, and what it does when things go wrong.
import { execFileSync, spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { checkOutput, here, inTempFolder, pairedRounds, printColumns, printTable, runNode } from './measure.mjs'
import { contenders } from './worker.mjs'
import { WORKLOADS } from './workloads.mjs'

export async function transport() {
  const results = {}
  for (const workload of Object.keys(WORKLOADS)) {
    const names = ['pino/file', 'own: details', 'own: secrets', 'own: three backends', 'createLogger', 'nothing']
    const { ratio } = await pairedRounds(contenders(names, workload))
    results[workload] = {
      '`details`': ratio('own: details', 'pino/file'),
      '`details`, CPU time': ratio('own: details', 'pino/file', 'cpuMs'),
      '`details` with `secrets: true`': ratio('own: secrets', 'pino/file'),
      'Three backends': ratio('own: three backends', 'pino/file'),
      '`createLogger`': ratio('createLogger', 'pino/file'),
      'Pino writing to nothing: the limit': ratio('nothing', 'pino/file'),
    }
  }
  printColumns('`createTransport` ÷ `pino/file`', results)
}

const script = (code) => [
  '--input-type=module',
  '-e',
  `const { LOGGERS } = await import('${here('loggers.mjs')}'), { default: pino } = await import('${here('node_modules/pino/pino.js')}')
  const { createTransport } = await import('${here('../dist/src/index.mjs')}'), { writeSync } = await import('node:fs')\n${code}`,
]

/** An app that logs in bursts of 10 ms kills itself after some of them. */
const killed = (name) => () =>
  inTempFolder((folder) => {
    const code = `const { log } = await LOGGERS['${name}']('${folder}')
      let seq = 0
      for (let burst = 0; burst < 30; burst++) {
        await new Promise(setImmediate)
        for (const end = performance.now() + 10; performance.now() < end; seq++) log('info', { seq }, 'm')
      }
      writeSync(1, String(seq)); process.kill(process.pid, 'SIGTERM')`
    const file = join(folder, 'app.mjs')
    writeFileSync(file, script(code)[2])
    const logged = Number(spawnSync(process.execPath, [file]).stdout)
    const lost = logged - (readFileSync(join(folder, 'out.log'), 'latin1').match(/\n/g)?.length ?? 0)
    return { lost, ms: (lost / logged) * 300 }
  })

export async function trouble() {
  const kills = await pairedRounds({ own: killed('own: details'), file: killed('pino/file') }, 9)
  const loss = (name) => `${kills.median(name, 'lost')} entries, the last ${kills.median(name).toFixed(1)} ms`
  const stalled = await inTempFolder(async (folder) => {
    execFileSync('mkfifo', [join(folder, 'fifo')])
    const code = `process.env.TMPDIR = '${folder}'
      const logger = pino(createTransport({ backends: [{ stream: '${folder}/fifo' }, { stream: '${folder}/out.log' }] }))
      for (let seq = 0; seq < 300000; seq++) logger.info({ seq }, 'x'.repeat(1000))
      const start = performance.now()
      process.on('exit', () => writeSync(2, ' exit ' + (performance.now() - start)))`
    const run = await runNode(script(code))
    await checkOutput(folder, 300_000)
    return `${Math.round(run.megabytes)} MB at most; exit takes ${(/ exit (.*)/.exec(run.stderr)[1] / 1000).toFixed(1)} s`
  })
  const idle = await runNode(
    script(`const transport = createTransport({ stream: '/dev/null' }); await transport.flush()
      await new Promise((go) => setTimeout(go, 500))
      const before = process.cpuUsage(); await new Promise((go) => setTimeout(go, 3000))
      const { user, system } = process.cpuUsage(before); writeSync(2, ((user + system) / 1000).toFixed(1))`),
  )
  printTable('`createTransport` in trouble', [
    { What: 'An unhandled SIGTERM at full speed loses', Result: `${loss('own')}. \`pino/file\`: ${loss('file')}` },
    { What: '300 MB beside a FIFO that nobody reads', Result: stalled },
    { What: 'Three idle seconds', Result: `${idle.stderr} ms of CPU` },
  ])
}

// The command as a search tool, on about 500 MB.
import { spawn, spawnSync } from 'node:child_process'
import { mkdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { DETAILS, writeLog, writeLogWith } from './command.mjs'
import { checkOutput, inTempFolder, pairedRounds, printTable, ROUNDS, runNode } from './measure.mjs'

const COUNT = 3_000_000
const TENANTS = 200
const MATCHES = COUNT / TENANTS
const DAY = 86_400_000
const PER_DAY = 96_000
const LAST_MINUTES = PER_DAY / 96
const [DRY] = DETAILS

const entry = (seq) => [
  seq % 200 === 7 ? 'error' : 'info',
  { seq, tenant: `tenant-${100 + (seq % 200)}`, user: { id: seq % 1000, name: 'Zoë' } },
  seq % 200 === 9 ? 'Upstream timed out' : 'User logged in',
]

const ours = (args, lines, marker) => () =>
  inTempFolder(async (folder) => {
    const run = await runNode([DRY, ...args], `> '${folder}/out.log'`)
    await checkOutput(folder, lines, marker)
    return run
  })

const isInstalled = (command) => spawnSync(command, ['--version']).status === 0

const tool =
  (command, lines = MATCHES, marker) =>
  () =>
    inTempFolder(async (folder) => {
      const start = performance.now()
      spawnSync('sh', ['-c', `${command} > '${folder}/out.log'`])
      const ms = performance.now() - start
      await checkOutput(folder, lines, marker)
      return { ms }
    })

const stats = (path, entries) => () =>
  inTempFolder(async (folder) => {
    const run = await runNode([DRY, '--stats', '--formatter', 'json', path], `> '${folder}/out.json'`)
    if (JSON.parse(readFileSync(join(folder, 'out.json'))).entries !== entries) throw new Error('--stats miscounted')
    return run
  })

/** Thirty days of entries, a file a day, each last written at its day's end. */
function writeDays(folder) {
  const first = Date.parse('2023-10-01T00:00Z')
  let newest
  mkdirSync(folder)
  for (let start = first; start < first + 30 * DAY; start += DAY) {
    const { path } = writeLog(join(folder, 'day'), PER_DAY, entry)
    let count = 0
    const text = readFileSync(path, 'utf8').replace(/"time":\d+/g, () => `"time":${start + (count++ * DAY) / PER_DAY}`)
    newest = join(folder, `app.log.${new Date(start).toISOString().slice(0, 10)}.gz`)
    writeFileSync(newest, gzipSync(text))
    utimesSync(newest, new Date(start + DAY), new Date(start + DAY))
    rmSync(path)
  }
  return { folder, newest, since: new Date(first + 30 * DAY - DAY / 96).toISOString() }
}

export const search = () =>
  inTempFolder(async (folder) => {
    const { path } = writeLog(join(folder, 'big.log'), COUNT, entry)
    const rows = []
    const compare = async (Work, contender, Against, peer, count = ROUNDS) => {
      const rounds = await pairedRounds({ contender, peer }, count)
      rows.push({
        Work,
        Time: `${Math.round(rounds.median('contender'))} ms`,
        Against,
        Ratio: rounds.ratio('contender', 'peer'),
      })
    }
    const grep = (text) => tool(`grep -F '${text}' '${path}'`)
    const countBy = ours(['--count-by', 'tenant', path], TENANTS, `${MATCHES}  tenant-`)
    const condition = 'tenant == "tenant-142"'
    await compare('`-L error`', ours(['-L', 'error', path], MATCHES), '`grep -F`', grep('"level":50'))
    await compare(
      `\`--log-if '${condition}'\``,
      ours(['--log-if', condition, path], MATCHES),
      '`grep -F`',
      grep('"tenant":"tenant-142"'),
    )
    await compare('`--grep`', ours(['--grep', 'timed out', path], MATCHES), '`grep -F`', grep('timed out'))
    if (isInstalled('jq')) {
      await compare(
        '`jq` with that condition',
        tool(`jq -c 'select(.${condition})' '${path}'`),
        '`--log-if`',
        ours(['--log-if', condition, path], MATCHES),
        1,
      )
      const counting = `jq -r .tenant '${path}' | sort | uniq -c`
      await compare(
        '`--count-by tenant`',
        countBy,
        '`jq -r .tenant \\| sort \\| uniq -c`',
        tool(counting, TENANTS, `${MATCHES} tenant-`),
        Math.min(ROUNDS, 3),
      )
    }
    if (isInstalled('agrind')) {
      const counting = `agrind -o logfmt -f '${path}' '* | json | count by tenant'`
      await compare(
        '`--count-by tenant`',
        countBy,
        'angle-grinder',
        tool(counting, TENANTS, `_count=${MATCHES}`),
        Math.min(ROUNDS, 3),
      )
    }
    const days = writeDays(join(folder, 'days'))
    const recent = (where) => ours(['--since', days.since, where], LAST_MINUTES)
    await compare(
      '`--since`, the last 15 minutes of 30 gzipped daily files',
      recent(days.folder),
      'The newest file alone',
      recent(days.newest),
    )
    await compare(
      '`--merge -L error`',
      ours(['--merge', '-L', 'error', path], MATCHES),
      '`-L error`',
      ours(['-L', 'error', path], MATCHES),
    )
    const one = writeLog(join(folder, 'one.log'), 1, entry).path
    await compare('`--tail 100`', ours(['--tail', '100', path], 100), 'Start-up', ours([one], 1), ROUNDS * 3)
    const details = ours([...DETAILS.slice(1), path], COUNT)
    await compare('Coloured `pretty`', ours(['-c', path], COUNT), '`details`', details)
    await compare('`--stats`', stats(path, COUNT), '`details`', details)
    printTable(`Searching ${Math.round(statSync(path).size / 1e6)} MB, where 0.5% of the entries match`, rows)
  })

/** Linux counts a process's time on the processor in nanoseconds. */
async function idleMs(path) {
  const child = spawn(process.execPath, [DRY, '-F', '--tail', '1', path], { stdio: 'ignore' })
  const cpuMs = () => Number.parseInt(readFileSync(`/proc/${child.pid}/schedstat`, 'latin1'), 10) / 1e6
  await setTimeout(1500)
  const before = cpuMs()
  await setTimeout(5000)
  const used = cpuMs() - before
  child.kill('SIGINT')
  return used
}

export const memory = () =>
  inTempFolder(async (folder) => {
    mkdirSync(join(folder, 'logs'))
    for (let file = 0; file < 50; file++) writeLog(join(folder, 'logs', `${file}.log`), 20_000, entry)
    const request = (seq) => [
      'info',
      { verb: 'GET', path: `/p/x${seq}`, status: 200, responseTime: seq % 977 },
      `Message ${seq}`,
    ]
    const { path } = writeLog(join(folder, 'different.log'), 1_000_000, request)
    const values = writeLog(join(folder, 'values.log'), 5_000_000, (seq) => ['info', { user: `user-${seq}` }]).path
    const requests = writeLogWith(join(folder, 'requests.log'), 1_000_000, (logger) => (seq) => {
      const child = logger.child({ reqId: `req-${seq.toString(36)}` })
      child.info({ req: { method: 'GET', url: '/' } }, 'incoming request')
      child[seq % 100 === 0 ? 'error' : 'info']({ seq }, 'Handled')
      child.info({ res: { statusCode: 200 }, responseTime: 2 }, 'request completed')
    }).path
    const whole = ['--whole-request', '--formatter', 'pino']
    const rounds = await pairedRounds(
      {
        countBy: ours(['--count-by', 'user', '--head', '10', values], 10, '1+  user-'),
        few: ours([...whole, '-L', 'error', requests], 30_000, 'reqId'),
        all: ours([...whole, '--grep', 'Handled', requests], 1_000_000, 'Handled'),
        merge: ours(['--merge', join(folder, 'logs')], 1_000_000),
        stats: stats(path, 1_000_000),
      },
      1,
    )
    printTable("The command's footprint", [
      { Work: '`--merge` of a million entries in 50 files', Takes: rounds.peak('merge') },
      { Work: '`--stats` of a million different messages and paths', Takes: rounds.peak('stats') },
      { Work: '`--count-by` of five million different values', Takes: rounds.peak('countBy') },
      {
        Work: '`--whole-request` of a million requests, of which 1% match, or all',
        Takes: `${rounds.peak('few')}, ${rounds.peak('all')}`,
      },
      ...(process.platform === 'linux'
        ? [{ Work: '`--follow`, in five idle seconds', Takes: `${(await idleMs(path)).toFixed(1)} ms of CPU` }]
        : []),
    ])
  })

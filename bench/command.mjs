// The command, from file to file, with its start-up included.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { IN_LAST_QUARTER_HOUR, TENANTS, tenantEntry, writeDays, writeLog } from './log-files.mjs'
import { checkOutput, compare, here, inTempFolder, measureEach, printTable, ROUNDS, runNode } from './measure.mjs'
import { WORKLOADS } from './workloads.mjs'

const DRY = here('../dist/src/cli/bin.js')
const PRETTY = here('node_modules/pino-pretty/bin.js')
const PRINTED = 500_000
/** This many entries make 500 MB. */
const SEARCHED = 3_000_000
const MATCHES = SEARCHED / TENANTS

/** Runs a Node program, and checks that it printed `lines` lines with the marker. */
const runProgram = (args, input, lines, marker) => () =>
  inTempFolder(async (folder) => {
    const run = await runNode(args, `${input} > '${folder}/out.log'`)
    await checkOutput(folder, lines, marker)
    return run
  })

export const runCommand = (args, lines, marker) => runProgram([DRY, ...args], '', lines, marker)

export const runShell = (command, lines, marker) => () =>
  inTempFolder(async (folder) => {
    const start = performance.now()
    spawnSync('sh', ['-c', `${command} > '${folder}/out.log'`])
    const ms = performance.now() - start
    await checkOutput(folder, lines, marker)
    return { ms }
  })

export const command = () =>
  inTempFolder(async (folder) => {
    const mixed = writeLog(join(folder, 'mixed.log'), PRINTED, WORKLOADS.mixed.entry)
    const big = writeLog(join(folder, 'big.log'), SEARCHED, tenantEntry)
    const days = writeDays(join(folder, 'days'))
    const printing = (program) => runProgram([program, '-c'], `< '${mixed}'`, PRINTED)
    const search = (...args) => runCommand([...args, big], MATCHES)
    const grep = (text) => runShell(`grep -F '${text}' '${big}'`, MATCHES)
    const since = (path) => runCommand(['--since', days.since, path], IN_LAST_QUARTER_HOUR)
    const condition = 'tenant == "tenant-142"'
    const hasJq = spawnSync('jq', ['--version']).status === 0
    // jq and pino-pretty take many seconds a run, so they get fewer rounds.
    const fewer = Math.ceil(ROUNDS / 3)
    const tasks = {
      'Printing 500,000 entries in colour': [printing(DRY), "pino-pretty's command", printing(PRETTY), fewer],
      '`-L error` on 500 MB': [search('-L', 'error'), '`grep -F`', grep('"level":50')],
      '`--grep` on 500 MB': [search('--grep', 'timed out'), '`grep -F`', grep('timed out')],
      ...(hasJq && {
        '`--log-if` on 500 MB': [
          search('--log-if', condition),
          '`jq`',
          runShell(`jq -c 'select(.${condition})' '${big}'`, MATCHES),
          fewer,
        ],
        '`--count-by` on 500 MB': [
          runCommand(['--count-by', 'tenant', big], TENANTS, `${MATCHES}  tenant-`),
          '`jq`, `sort` and `uniq -c`',
          runShell(`jq -r .tenant '${big}' | sort | uniq -c`, TENANTS, `${MATCHES} tenant-`),
          fewer,
        ],
      }),
      '`--since`, 15 minutes of 30 gzipped daily files': [
        since(days.folder),
        'The newest file alone',
        since(days.newest),
      ],
    }
    const rows = await measureEach(tasks, async (Task, [ours, peerName, peer, rounds]) => {
      const { ratio, time } = await compare(ours, peer, rounds)
      return { Task, Time: time('ours'), 'Compared with': `${peerName}: ${time('peer')}`, Ratio: ratio }
    })
    printTable('The command', rows)
  })

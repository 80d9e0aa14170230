// The command, from file to file, with its start-up included.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { IN_LAST_QUARTER_HOUR, writeDays, writeLog, writeShopLog } from './log-files.mjs'
import {
  CAN_PIN,
  checkOutput,
  compare,
  here,
  inTempFolder,
  measureEach,
  ONE_CORE,
  printTable,
  ROUNDS,
  runInShell,
  runNode,
} from './measure.mjs'
import { WORKLOADS } from './workloads.mjs'

const DRY = here('../dist/src/cli/bin.js')
const PRETTY = here('node_modules/pino-pretty/bin.js')
const PRINTED = 500_000
/** This many requests make 500 MB. */
const REQUESTS = 545_000
const ERROR = '"level":50'
/** The slow programs get fewer rounds. */
const FEWER = Math.ceil(ROUNDS / 3)

/** Runs a Node program, and checks that it printed `lines` lines with the marker. */
const runProgram = (args, input, lines, marker, before) => () =>
  inTempFolder(async (folder) => {
    const run = await runNode(args, `${input} > '${folder}/out.log'`, before)
    await checkOutput(folder, lines, marker)
    return run
  })

export const runCommand = (args, lines, marker, before) => runProgram([DRY, ...args], '', lines, marker, before)

export const runShell = (command, lines, marker) => () =>
  inTempFolder(async (folder) => {
    const run = await runInShell(`${command} > '${folder}/out.log'`)
    await checkOutput(folder, lines, marker)
    return run
  })

/** Searches of the shop's log, in which one request in 200 fails. */
export const searches = () =>
  inTempFolder(async (folder) => {
    const log = join(folder, 'shop.log')
    const [failures] = writeShopLog(log, { requests: REQUESTS, failures: 0.005 }, [ERROR])
    const [order] = /(?<="orderId":)\d+/.exec(spawnSync('grep', ['-m1', ERROR, log], { encoding: 'utf8' }).stdout)
    const grep = runShell(`grep -F '${ERROR}' '${log}'`, failures, ERROR)
    // Each has its flags, and the number of lines with a marker that it must print.
    const tasks = {
      '`-L error`': [['-L', 'error'], failures, ' ERROR '],
      "`--log-if 'status >= 500'`": [['--log-if', 'status >= 500'], failures, ' 502 '],
      '`--grep`': [['--grep', 'Payment failed'], failures, ' ERROR '],
      '`-L error --formatter json`': [['-L', 'error', '--formatter', 'json'], failures, '"ERROR"'],
      '`--whole-request`, with one match': [
        ['--log-if', `err.orderId == ${order}`, '--whole-request'],
        1,
        'ms 10.0.0.7',
      ],
      '`--count-by status`': [['--count-by', 'status'], 1, `${failures}  502`, FEWER],
      '`--compare`': [['--compare', 'status >= 500'], 1, `${failures.toLocaleString('en')} of 545,000`, FEWER],
    }
    const rows = await measureEach(tasks, async (Search, [args, lines, marker, rounds]) => {
      const { ratio, cpuRatio, time } = await compare(runCommand([...args, log], lines, marker), grep, rounds)
      const pinned = CAN_PIN && (await compare(runCommand([...args, log], lines, marker, ONE_CORE), grep, FEWER))
      const times = `${time('ours')} against ${time('peer')}`
      return {
        Search,
        Time: times,
        'Time ÷ grep': ratio,
        'Processor time': cpuRatio,
        'Time on one core': pinned.ratio ?? '',
      }
    })
    printTable("Searching the shop's log", rows)
  })

export const command = () =>
  inTempFolder(async (folder) => {
    const mixed = writeLog(join(folder, 'mixed.log'), PRINTED, WORKLOADS.mixed.entry)
    const [small, large] = [REQUESTS / 100, REQUESTS / 10].map((requests) => {
      const path = join(folder, `${requests}.log`)
      const [failures] = writeShopLog(path, { requests }, [ERROR])
      return { path, failures, printAll: runCommand(['--log-if', 'status >= 200', path], requests, 'ms 10.0.0.7') }
    })
    const days = writeDays(join(folder, 'days'))
    const printing = (program) => runProgram([program, '-c'], `< '${mixed}'`, PRINTED)
    const since = (path) => runCommand(['--since', days.since, path], IN_LAST_QUARTER_HOUR)
    const hasJq = spawnSync('jq', ['--version']).status === 0
    const tasks = {
      'Printing 500,000 mixed entries in colour': [printing(DRY), "pino-pretty's command", printing(PRETTY), FEWER],
      ...(hasJq && {
        "`--log-if` on 50 MB of the shop's log": [
          runCommand(['--log-if', 'status >= 500', large.path], large.failures, ' 502 '),
          '`jq`',
          runShell(`jq -c 'select(.responseTime and .res.statusCode >= 500)' '${large.path}'`, large.failures, ':502'),
          FEWER,
        ],
      }),
      'A search of that log that matches every request': [large.printAll, 'A tenth of the log', small.printAll, FEWER],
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

// Running processes, checking what they wrote, and comparing them in paired rounds.
import { fork, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { createReadStream, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'

export const here = (path) => fileURLToPath(new URL(path, import.meta.url))
export const ROUNDS = Number(process.env.ROUNDS ?? 21)
/** These rounds let V8 optimise the code, as it has in a server that has been up for a while. */
const WARM_UP_ROUNDS = 3
const ROUNDS_A_PROCESS = 11
/** Put before a command, this keeps all its threads on one core, as in a small container. Only Linux has it. */
export const ONE_CORE = ['taskset', '-c', '0']
export const CAN_PIN = spawnSync(ONE_CORE[0], [...ONE_CORE.slice(1), 'true']).status === 0

export async function inTempFolder(work) {
  const folder = mkdtempSync(join(tmpdir(), 'pino-dry-bench-'))
  try {
    return await work(folder)
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

/** Runs a shell's command. Its `times` then tells the processor time that the command took. */
export async function runInShell(command, args = []) {
  const start = performance.now()
  const child = spawn('sh', ['-c', `${command} && times >&4`, 'sh', ...args], {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
  })
  const [stderr, peak, times, [code]] = await Promise.all([...child.stdio.slice(2).map(text), once(child, 'close')])
  const ms = performance.now() - start
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${stderr}`)
  const cpuMs = [...times.matchAll(/(\d+)m([\d.]+)s/g)].reduce(
    (sum, [, minutes, seconds]) => sum + minutes * 60_000 + seconds * 1000,
    0,
  )
  return { ms, cpuMs, megabytes: Number(peak) / 1024, stderr }
}

/** Runs Node in a shell, so that `redirect` can make real files and pipes. The time includes start-up. */
export function runNode(args, redirect = '', before = []) {
  return runInShell(`"$@" ${redirect}`, [...before, process.execPath, '--require', here('peak-memory.cjs'), ...args])
}

/** Throws unless the folder's `out*` files have `expected` lines with the marker. */
export async function checkOutput(folder, expected, marker = 'seq') {
  let found = 0
  // pino-roll can cut a line between two files, so they are read as one, in its order.
  let rest = ''
  const names = readdirSync(folder).filter((name) => name.startsWith('out'))
  for (const name of names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))) {
    for await (const chunk of createReadStream(join(folder, name), { encoding: 'latin1', highWaterMark: 1 << 20 })) {
      const lines = (rest + chunk).split('\n')
      rest = lines.pop()
      for (const line of lines) if (line.includes(marker)) found++
    }
  }
  if (found !== expected) throw new Error(`expected ${expected} lines with "${marker}", but found ${found}`)
}

const sorted = (numbers) => numbers.toSorted((a, b) => a - b)

export const median = (numbers) => sorted(numbers)[numbers.length >> 1]

/**
 * How many values to leave out at each end, so that the rest span the true median with 95% confidence. Each value is as
 * likely to be below that median as above it, so the number below follows the binomial distribution.
 */
function outliersAmong(count) {
  let [below, chance] = [0, 0.5 ** count]
  for (let total = chance; total <= 0.025; total += chance) chance *= (count - below) / ++below
  return Math.max(below - 1, 0)
}

function summaryOf(unsorted) {
  const ratios = sorted(unsorted)
  const cut = outliersAmong(ratios.length)
  const show = (ratio) => ratio.toFixed(median(ratios) < 3 ? 2 : 1)
  return `${show(median(ratios))}× (${show(ratios[cut])}–${show(ratios.at(-1 - cut))})`
}

/** Runs two contenders back to back, in an order that flips each round, so that a slow moment of the machine hits both. */
export async function compare(ours, peer, rounds = ROUNDS) {
  const runs = []
  for (let round = 0; round < rounds; round++) {
    runs.push(round % 2 ? { peer: await peer(), ours: await ours() } : { ours: await ours(), peer: await peer() })
  }
  const ratiosOf = (field) => runs.map((run) => run.ours[field] / run.peer[field])
  const typical = (side, field) => median(runs.map((run) => run[side][field]))
  const time = (side) => `${Math.round(typical(side, 'ms')).toLocaleString('en')} ms`
  return { ratiosOf, ratio: summaryOf(ratiosOf('ms')), cpuRatio: summaryOf(ratiosOf('cpuMs')), time, typical }
}

/**
 * Compares two running apps, which take turns at short rounds. A `start` function returns an app's `round` and `end`. One
 * process can be faster than the next for all its life, so the result is the median of several pairs of processes.
 */
export async function compareAppsFully(startOurs, startPeer) {
  const medians = []
  const cpuMedians = []
  while (medians.length < Math.ceil(ROUNDS / 3)) {
    await inTempFolder((ourFolder) =>
      inTempFolder(async (peerFolder) => {
        const [ours, peer] = [await startOurs(ourFolder), await startPeer(peerFolder)]
        await compare(ours.round, peer.round, WARM_UP_ROUNDS)
        const { ratiosOf } = await compare(ours.round, peer.round, ROUNDS_A_PROCESS)
        medians.push(median(ratiosOf('ms')))
        cpuMedians.push(median(ratiosOf('cpuMs')))
        for (const app of [ours, peer]) await app.end()
      }),
    )
  }
  return { ratio: summaryOf(medians), cpuRatio: summaryOf(cpuMedians) }
}

export const compareApps = async (startOurs, startPeer) => (await compareAppsFully(startOurs, startPeer)).ratio

/** Starts one of our apps. `next` waits for its next message, and `end` for its exit. */
export function forkApp(file, job) {
  const pinned = job.isOnOneCore ? { execPath: ONE_CORE[0], execArgv: [...ONE_CORE.slice(1), process.execPath] } : {}
  const child = fork(here(file), [JSON.stringify(job)], pinned)
  const exited = once(child, 'exit').then(([code]) => {
    if (code !== 0) throw new Error(`${job.name} exited with ${code}`)
  })
  return {
    exited,
    send: (message) => child.send(message),
    next: async () => (await Promise.race([once(child, 'message'), exited]))[0],
    end: () => child.disconnect() ?? exited,
  }
}

export const megabytes = (run) => `${Math.round(run.megabytes)} MB`

/** Gives what `measure` makes of each name and value. The measurements must not overlap. */
export async function measureEach(table, measure) {
  const results = []
  for (const [name, value] of Object.entries(table)) results.push(await measure(name, value))
  return results
}

export function printTable(title, rows) {
  const columns = Object.keys(rows[0])
  const print = (cells) => console.log(`| ${cells.join(' | ')} |`)
  console.log(`\n## ${title}\n`)
  print(columns)
  print(columns.map(() => '---'))
  for (const row of rows) print(columns.map((column) => row[column]))
}

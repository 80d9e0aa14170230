// Running processes, checking what they wrote, and comparing them in paired rounds.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createReadStream, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'

export const here = (path) => fileURLToPath(new URL(path, import.meta.url))
export const ROUNDS = Number(process.env.ROUNDS ?? 3)

export async function inTempFolder(work) {
  const folder = mkdtempSync(join(tmpdir(), 'pino-dry-bench-'))
  try {
    return await work(folder)
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

/** Runs Node in a shell, so that `redirect` can make real files and pipes. The time includes start-up. */
export async function runNode(args, redirect = '') {
  const start = performance.now()
  const command = [process.execPath, '--require', here('peak-memory.cjs'), ...args]
  const child = spawn('sh', ['-c', `"$@" ${redirect}`, 'sh', ...command], {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  })
  const [stderr, peak, [code]] = await Promise.all([text(child.stderr), text(child.stdio[3]), once(child, 'close')])
  if (code !== 0) throw new Error(`${args.join(' ')} failed: ${stderr}`)
  return { ms: performance.now() - start, megabytes: Number(peak) / 1024, stderr }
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

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1]

/** Runs every contender once a round, in an order that flips, so that the machine's moods hit all alike. */
export async function pairedRounds(contenders, rounds = ROUNDS) {
  const names = Object.keys(contenders)
  const runs = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) runs[name].push(await contenders[name]())
  }
  return {
    /** The median of the rounds' ratios, with the lowest and the highest. */
    ratio(a, b, field = 'ms') {
      const ratios = runs[a].map((run, round) => run[field] / runs[b][round][field])
      const show = (ratio) => ratio.toFixed(median(ratios) < 10 ? 2 : 1)
      return `${show(median(ratios))}× (${show(Math.min(...ratios))}–${show(Math.max(...ratios))})`
    },
    /** Noise only ever adds time, so the fastest of many short runs can show a difference of a few per cent. */
    fastestRatio(a, b) {
      const fastest = (name) => Math.min(...runs[name].map(({ ms }) => ms))
      return `${(fastest(a) / fastest(b)).toFixed(2)}×`
    },
    median: (name, field = 'ms') => median(runs[name].map((run) => run[field])),
    peak: (name) => `${Math.round(Math.max(...runs[name].map(({ megabytes }) => megabytes)))} MB`,
  }
}

export function printTable(title, rows) {
  const columns = Object.keys(rows[0])
  const print = (cells) => console.log(`| ${cells.join(' | ')} |`)
  console.log(`\n### ${title}\n`)
  print(columns)
  print(columns.map(() => '---'))
  for (const row of rows) print(columns.map((column) => row[column]))
}

/** Prints one column for each of `results`, whose values map a row's name to its cell. */
export function printColumns(title, results) {
  const rowNames = Object.keys(Object.values(results)[0])
  const cells = (row) => Object.entries(results).map(([column, values]) => [column, values[row]])
  printTable(
    title,
    rowNames.map((row) => ({ Measure: row, ...Object.fromEntries(cells(row)) })),
  )
}

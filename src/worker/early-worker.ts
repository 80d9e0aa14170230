/** Starts our worker before the rest of the package is loaded. Each takes some tens of milliseconds, so they overlap. */

import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { isMainThread, type Worker } from 'node:worker_threads'
import { startWorker } from '../base/worker-threads'

const DEEPEST_OPTION = 6
let early: Worker | undefined
let isFirstCall = true

/**
 * Returns the worker's file, which the build puts beside the main file. An app's bundle lacks it. An app's own worker
 * cannot use it either, because that thread is not told when the process exits, and so could not wait for ours. Nor
 * is a test in Vitest or Jest.
 */
export function findWorkerFile(): string | undefined {
  const isTest = '__vitest_worker__' in globalThis || Symbol.for('jest-native-promise') in globalThis
  const file = isMainThread && !isTest && typeof __dirname === 'string' && join(__dirname, 'pino-dry-worker.js')
  return file && 'waitAsync' in Atomics && existsSync(file) ? file : undefined
}

/** Wraps a function that makes a transport. Only the first call of all has anything to load meanwhile. */
export function withEarlyWorker<Create extends (...args: never[]) => unknown>(create: Create): Create {
  return ((...args) => {
    if (isFirstCall && args.every((each) => suitsWorker(each, DEEPEST_OPTION))) early = tryToStart()
    isFirstCall = false
    try {
      return create(...args)
    } finally {
      early?.terminate()
      early = undefined
    }
  }) as Create
}

/** Returns the early worker if it is waiting and suits, and else a new one. Either waits for its setup in a message. */
export function takeWorker(file: string, hasLoaders: boolean): Worker {
  const worker = hasLoaders ? undefined : early
  if (worker) early = undefined
  return worker ?? startWorker(file, { name: 'pino-dry' }, hasLoaders)
}

/** Guesses from unchecked options. Functions, streams and `sync` keep backends on this thread, and modules may need loaders. */
function suitsWorker(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function'
  if (depth === 0 || 'write' in value || 'logger' in value || 'module' in value || 'target' in value) return false
  return !Reflect.get(value, 'sync') && Object.values(value).every((each) => suitsWorker(each, depth - 1))
}

function tryToStart(): Worker | undefined {
  const file = Reflect.get(process, '_exiting') ? undefined : findWorkerFile()
  try {
    return file === undefined ? undefined : takeWorker(file, false).on('error', () => {})
  } catch {
    // The transport will try for itself, and do without.
    return undefined
  }
}

/** The main file of our worker, which reads the ring into an engine. */

import { on } from 'node:events'
import { parentPort } from 'node:worker_threads'
import { now, TIMEOUTS } from '../base/clock'
import { codeOf, toError } from '../base/errors'
import { LONGEST_DELAY_MS } from '../base/limits'
import { Ring } from '../base/ring'
import { readRing } from '../base/ring-reader'
import { SharedStore } from '../base/shared-store'
import { flushStderr } from '../base/stderr'
import { loadFeaturesOf } from '../engine/backend-features'
import type { ReportSettings } from '../engine/crash-reporter'
import { Engine } from '../engine/engine'
import { ProgressMonitor } from '../engine/progress-monitor'
import { preloadCode } from '../engine/user-code'
import type { BackendConfig } from '../options/config'
import type { CrashReport } from '../options/report-types'
import {
  type Args,
  type Command,
  callEngine,
  isChange,
  type Reply,
  recoverFrom,
  WORKER,
  type WorkerSetup,
} from './runner'

/** The first message is the setup, and each later one is a command. */
const messages = parentPort && on(parentPort, 'message')

nextMessage<WorkerSetup>().then(serve)

async function nextMessage<Message>(): Promise<Message> {
  const next = await messages?.next()
  return next?.value[0]
}

/** This is exported because the build would take a file with no export for CommonJS, which it cannot split. */
export function serve(setup: WorkerSetup): void {
  const ring = new Ring(setup.ring)
  const monitor = new ProgressMonitor(setup.monitor)
  const reply = (message: Reply) => setup.replies.postMessage(message)

  const reportIds = new WeakMap<CrashReport, number>()
  let reports = 0
  const forwarding: ReportSettings = {
    onCrash(error, entry, report) {
      const { name, message, stack } = error
      reportIds.set(report, ++reports)
      reply({ type: 'crash', id: reports, error: { name, message, stack, code: codeOf(error) }, entry, report })
    },
    onRepeats: (report) => reply({ type: 'repeats', id: reportIds.get(report) ?? 0, report }),
  }

  const engine = new Engine(setup.shared, {
    ...(setup.forwardsCrashes && forwarding),
    mayBlock: false,
    monitor,
    store: new SharedStore(setup.inherited, (change) => reply({ type: 'memory', change })),
    closePrepared: (fd) => reply({ type: 'close', fd }),
  })

  async function run(command: Command): Promise<void> {
    const { method, args, id } = command
    const answer = (result: unknown) => {
      if (method === 'remove') reply({ type: 'removed', backendId: (args[0] as BackendConfig).id })
      if (id !== undefined) reply({ type: 'done', id, result })
    }
    const config = isChange(command) ? command.args[0] : undefined
    // If our own files cannot be loaded, this thread ends. The calling thread has loaded them, and takes over.
    if (config) loadFeaturesOf(config)
    try {
      if (config && !config.isRelayed) await loadCodeOf(config)
      if (method === 'flushForExit') await engine.sendForExit('end', ...(args as Args<'flushForExit'>))
      const result = callEngine(engine, method, args)
      // Lines go on being read meanwhile, since one destination may be slow to answer.
      if (result instanceof Promise) result.then(answer, die)
      else answer(result)
    } catch (error) {
      recoverFrom(error, command, engine)
    }
  }

  /** If loading kills this thread, the backend is blamed for that. */
  async function loadCodeOf(config: BackendConfig): Promise<void> {
    monitor.backendId = config.id
    try {
      await preloadCode({}, [config])
    } finally {
      monitor.backendId = 0
    }
  }

  function die(error: unknown): void {
    reply({ type: 'failed', cause: `failed (${toError(error).message})` })
    process.exit(1)
  }

  // A timer or a promise of a user's module has failed. No entry depends on it, so the worker goes on.
  process.on('uncaughtException', (error) => engine.context.crashes.report(WORKER, 'condition', error, 0))

  process.on('exit', () => {
    monitor.whileWriting(() => {
      engine.context.destinations.drainSync('death', now() + TIMEOUTS.restart)
      flushStderr()
    })
    ring.end()
  })

  setInterval(() => {}, LONGEST_DELAY_MS)
  monitor.start()
  readRing(ring, {
    onBytes(bytes) {
      monitor.readChunk(ring.readPosition, () => engine.write(bytes))
      engine.commit()
    },
    onCommand: async () => run(await nextMessage()),
  }).catch(die)
}

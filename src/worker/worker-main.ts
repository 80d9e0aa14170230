/** The main file of our worker, which reads the ring into an engine. */

import { workerData } from 'node:worker_threads'
import { codeOf } from '../base/errors'
import { Ring } from '../base/ring'
import { readRing } from '../base/ring-reader'
import type { CrashListener } from '../engine/crash-reporter'
import { Engine } from '../engine/engine'
import { preloadCode } from '../engine/user-code'
import type { BackendConfig } from '../options/resolve-options'
import { type Command, callEngine, decodeCommand, type Reply, type WorkerSetup } from './runner'

const { shared, memory, replies, forwardsCrashes }: WorkerSetup = workerData
const ring = new Ring(memory)
const reply = (message: Reply) => replies.postMessage(message)
const forward: CrashListener = (error, entry, report) => {
  const { name, message, stack } = error
  reply({ type: 'crash', error: { name, message, stack, code: codeOf(error) }, entry, report })
}
const engine = new Engine(shared, { mayBlock: false, onCrash: forwardsCrashes ? forward : undefined })

async function run({ method, args, id }: Command): Promise<void> {
  const backend =
    method === 'add' || method === 'configure' || method === 'shareFile' ? (args[0] as BackendConfig) : undefined
  const answer = (result: unknown) => id !== undefined && reply({ type: 'done', id, result })
  try {
    if (backend) await preloadCode({}, [backend])
    const result = callEngine(engine, method, args)
    // Lines go on being read meanwhile, since one destination may be slow to answer.
    if (result instanceof Promise) result.then(answer)
    else answer(result)
  } catch (error) {
    if (backend === undefined) throw error
    engine.context.crashes.report(backend, 'destination', error, 0)
  }
}

let entriesBefore = 0

/** If user code ends this thread, the finished entries are written, so that only the entry in progress is lost. */
process.on('exit', () => {
  const piece = ring.peek(ring.inProgress)
  let end = 0
  for (let count = entriesBefore; count < engine.entriesDone && end < piece.length; count++)
    end = piece.indexOf('\n', end) + 1
  engine.flushForExit(0)
  ring.release(piece.subarray(0, end), end === 0 && ring.isMidLine)
  ring.inProgress = Math.max(piece.indexOf('\n', end) + 1 - end, 0)
  ring.readerStatus = 0
  ring.end()
})

readRing(ring, {
  onBytes(bytes) {
    entriesBefore = engine.entriesDone
    engine.write(bytes)
    engine.commit()
    // Share the number of entries still in backlogs, so that the main thread can report them as lost if this worker dies.
    ring.readerStatus = engine.context.destinations.waiting
  },
  onCommand: (command) => run(decodeCommand(command)),
})

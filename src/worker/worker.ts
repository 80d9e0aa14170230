/** The far end of the ring: an engine in a thread of its own. */

import { workerData } from 'node:worker_threads'
import { codeOf } from '../base/errors'
import type { CrashListener } from '../engine/crashes'
import { Engine } from '../engine/engine'
import { preloadCode } from '../engine/user-code'
import { readRing } from '../ring/reader'
import { Ring } from '../ring/ring'
import { type Command, decodeCommand, type Reply, type WorkerSetup } from './protocol'

const { shared, memory, replies, forwardsCrashes }: WorkerSetup = workerData
const ring = new Ring(memory)
const reply = (message: Reply) => replies.postMessage(message)
const forward: CrashListener = (error, entry, report) => {
  const { name, message, stack } = error
  reply({ type: 'crash', error: { name, message, stack, code: codeOf(error) }, entry, report })
}
const engine = new Engine(shared, { isWorker: true, onCrash: forwardsCrashes ? forward : undefined })

async function run(command: Command): Promise<void> {
  switch (command.type) {
    case 'add':
    case 'configure':
      try {
        await preloadCode({}, [command.backend])
        engine[command.type](command.backend)
      } catch (error) {
        engine.crashes.report(command.backend, 'destination', error, undefined, 0)
      }
      return
    case 'adopt':
      return engine.schema.adopt(command.config)
    case 'conceal':
      return engine.crashes.conceal(command.concealment)
    case 'settle':
      return engine.settle(command.deadline)
    default: {
      // Lines go on being read meanwhile, since one destination may be slow to answer.
      const work = command.type === 'remove' ? engine.remove(command.label) : engine[command.type]()
      work.then(() => reply({ type: 'done', id: command.id }))
    }
  }
}

let entriesBefore = 0

/** User code has ended this thread. What was done is written out, so that only the entry that it died of is lost. */
process.on('exit', () => {
  const piece = ring.peek(ring.inHand)
  let end = 0
  for (let count = entriesBefore; count < engine.entriesDone && end < piece.length; count++)
    end = piece.indexOf('\n', end) + 1
  engine.settle(0)
  ring.release(piece.subarray(0, end), end === 0 && ring.isMidLine)
  ring.inHand = Math.max(piece.indexOf('\n', end) + 1 - end, 0)
  ring.note = 0
  ring.end()
})

readRing(ring, {
  onBytes(bytes) {
    entriesBefore = engine.entriesDone
    engine.write(bytes)
    engine.commit()
    // These would die with this thread.
    ring.note = engine.waiting
  },
  onCommand: (command) => run(decodeCommand(command)),
})

import { Writable } from 'node:stream'
import { codeOf } from '../base/errors'
import type { CrashListener } from '../engine/crashes'
import { Engine, EXIT_PATIENCE_MS } from '../engine/engine'
import { preloadCode } from '../engine/user-code'
import { COMMAND_MARK, type Command, decodeCommand, type Reply, type WorkerSetup } from './protocol'

/** The transport that a logger's worker runs. */
function serveLogger({ shared, pinoConfig, replies, forwardsCrashes }: WorkerSetup): Writable {
  const reply = (message: Reply) => replies.postMessage(message)
  const forward: CrashListener = (error, entry, report) => {
    const { name, message, stack } = error
    reply({ type: 'crash', error: { name, message, stack, code: codeOf(error) }, entry, report })
  }
  const onCrash = forwardsCrashes ? forward : undefined
  const engine = new Engine(shared, { awaitsFlush: true, patienceMs: EXIT_PATIENCE_MS, onCrash })
  engine.schema.adopt(pinoConfig)

  async function run(command: Command): Promise<void> {
    switch (command.type) {
      case 'add':
        try {
          await preloadCode({}, [command.backend])
          engine.add(command.backend)
        } catch (error) {
          engine.crashes.report(command.backend, 'destination', error, undefined, 0)
        }
        return
      case 'conceal':
        return engine.crashes.conceal(command.concealment)
      case 'levels':
        return engine.schema.levels.add(command.values)
      case 'settle':
        await engine.flush()
        return engine.settle()
      default:
        await engine[command.type]()
        reply({ type: 'done' })
    }
  }

  /** The part of a command that has come so far, while the stream is inside one. */
  let partialCommand: string | undefined

  async function passMark(): Promise<void> {
    const finished = partialCommand
    partialCommand = finished === undefined ? '' : undefined
    if (finished !== undefined) await run(decodeCommand(finished))
  }

  async function read(chunk: string): Promise<void> {
    for (const [index, piece] of chunk.split(COMMAND_MARK).entries()) {
      if (index > 0) await passMark()
      if (partialCommand === undefined) engine.write(piece)
      else partialCommand += piece
    }
    engine.commit()
  }

  // With no buffer, thread-stream counts a chunk as read only once we call back, which is what `flushSync` waits for.
  return new Writable({
    highWaterMark: 0,
    decodeStrings: false,
    write: (chunk: string, _encoding, done) => void read(chunk).then(() => done(), done),
  })
}

export = serveLogger

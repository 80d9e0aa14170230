/**
 * The worker in which another Pino transport runs, with all that Pino's own worker would give it. Unlike Pino's, it
 * lets the other thread see how far the transport has got, without waiting and without an event loop.
 */

import { once } from 'node:events'
import { createRequire } from 'node:module'
import type { Writable } from 'node:stream'
import { StringDecoder } from 'node:string_decoder'
import { pathToFileURL } from 'node:url'
import { parentPort, workerData } from 'node:worker_threads'
import { LONGEST_DELAY_MS } from '../../base/limits'
import { Ring } from '../../base/ring'
import { readRing } from '../../base/ring-reader'
import { type HostSetup, Phase } from './host-protocol'

type Destination = Writable & { flush?(done?: () => void): unknown; flushSync?(): void }

const { target, memory, errors, workerData: options }: HostSetup = workerData
const ring = new Ring(memory)

function fail(thrown: unknown): void {
  const { name, message = String(thrown), stack, code } = Object(thrown)
  errors.postMessage({ name, message, stack, code })
  process.exit(1)
}

async function load(): Promise<(options: object) => Destination | Promise<Destination>> {
  let exported = await import(pathToFileURL(target).href).catch((error) => {
    // What `import` cannot load, a hook for `require` may: TypeScript, or a file in one of Yarn's archives.
    if (!/^ERR_(?:UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND|VM_DYNAMIC)|^ENOTDIR/.test(error?.code)) throw error
    return createRequire(target)(target)
  })
  for (let depth = 0; depth < 2 && typeof exported === 'object'; depth++) exported = exported.default
  return exported
}

/** Resolves when the transport has taken the text. Only a Node stream can be relied on to call back. */
async function write(destination: Destination, text: string): Promise<void> {
  if ('_writableState' in destination)
    await new Promise((resolve) => destination.write(text, (error) => (error ? fail(error) : resolve(0))))
  else if (!(destination as Destination).write(text)) await once(destination, 'drain')
}

function flush(destination: Destination): unknown {
  // A file's WriteStream has an option of this name, and no such method.
  if (typeof destination.flush !== 'function') return destination.flushSync?.()
  if (destination.flush.length === 0) return destination.flush()
  return new Promise((resolve) => Object(destination.flush?.(() => resolve(0))).then?.(resolve, fail))
}

async function run(): Promise<void> {
  const destination = await (await load())(options)
  const decoder = new StringDecoder()
  destination.on('error', fail)
  const markClosed = () => {
    if (ring.readerStatus === Phase.Ending) ring.readerStatus = Phase.Closed
  }
  destination.on('close', () => {
    markClosed()
    setImmediate(() => process.exit(0))
  })
  // Some transports never emit `close`. They have finished once they leave this thread nothing to do.
  process.on('beforeExit', markClosed)
  ring.readerStatus = Phase.Running
  const keepAlive = setInterval(() => {}, LONGEST_DELAY_MS)
  await readRing(ring, {
    onBytes: (bytes) => write(destination, decoder.write(bytes)),
    async onCommand(command) {
      if (command === 'flush') return void (await flush(destination))
      ring.readerStatus = Phase.Ending
      destination.end()
      clearInterval(keepAlive)
      parentPort?.unref()
    },
  })
}

process.on('exit', () => ring.end())
process.on('uncaughtException', fail).on('unhandledRejection', fail)
run().catch(fail)

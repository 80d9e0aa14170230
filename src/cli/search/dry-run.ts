/** Readings that print nothing, and only prepare the real one. Faults in the input are left for that one to report. */

import { CrashReporter } from '../../engine/crash-reporter'
import { Dispatcher } from '../../engine/dispatcher'
import type { Engine } from '../../engine/engine'
import type { BackendContext, Output, StageTable } from '../../engine/engine-context'
import type { EntryHandler } from '../../entry/stage'
import type { RecordParser } from '../../input/record-parser'
import { isChunk, piecesOf, type Source } from '../files/sources'
import { MixedInput } from '../reading/mixed-input'
import type { LineSkipper } from '../skipping/line-skipper'

const ignore = () => {}
/** A first time is usually on the first line, so little is parsed at once. */
const SLICE_BYTES = 4096

export function quietInput(parser: RecordParser, onEntry: EntryHandler, skipper?: LineSkipper): MixedInput {
  return new MixedInput(parser, { onEntry, onBatchEnd: ignore, onError: ignore }, ignore, skipper)
}

/** Makes twins of the engine's backends. `writerFor` gets the real backend's output, and returns what takes the entries. */
export function quietDispatcher(
  engine: Engine,
  stages: StageTable,
  writerFor: (backend: BackendContext, output: Output, index: number) => Pick<Output, 'write'> & Partial<Output>,
): Dispatcher {
  const { backends } = engine.dispatcher
  const dispatcher: Dispatcher = new Dispatcher({
    ...engine.context,
    warn: ignore,
    crashes: new CrashReporter(engine.context, { onCrash: ignore }),
    stages,
    createOutput(backend) {
      const index = dispatcher.backends.length
      const { output, needs } = backends[index]
      const { accepts, passesText } = output
      return { accepts, passesText, needs, ...writerFor(backend, output, index) }
    },
  })
  for (const { config } of backends) dispatcher.add(config)
  return dispatcher
}

export async function readQuietly(source: Omit<Source, 'name'>, input: MixedInput): Promise<void> {
  for await (const piece of piecesOf(source)) {
    if (isChunk(piece)) input.write(piece)
    else input.end()
  }
}

/** The first time that a file has, from `start` on, or NaN. */
export async function firstTimeIn(source: Omit<Source, 'name'>, parser: RecordParser): Promise<number> {
  let time = NaN
  const input = quietInput(parser, (entry) => {
    if (Number.isNaN(time) && entry.hasLoggedTime) time = entry.time
  })
  for await (const piece of piecesOf(source)) {
    if (!isChunk(piece)) break
    const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece
    for (let at = 0; at < bytes.length && Number.isNaN(time); at += SLICE_BYTES)
      input.write(bytes.subarray(at, at + SLICE_BYTES))
    if (!Number.isNaN(time)) return time
  }
  input.end()
  return time
}

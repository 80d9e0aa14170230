/** Finds where `--tail` can start reading, by counting the matches in ever longer ends of a log. */

import { closeSync } from 'node:fs'
import { Byte } from '../../base/bytes'
import { CrashReporter } from '../../engine/crash-reporter'
import { Dispatcher } from '../../engine/dispatcher'
import type { Engine } from '../../engine/engine'
import { MATCHING_STAGES } from '../../engine/stage-table'
import { ABSENT, type Entry } from '../../entry/entry'
import type { EntryHandler } from '../../entry/stage'
import { REQUEST_TIMEOUT_MS } from '../../requests/open-requests'
import { OPENING_MESSAGES } from '../../requests/request-recogniser'
import { bytesAt, formOf } from '../files/read-file'
import { isChunk, openIfFile, piecesOf, type Source, statOf } from '../files/sources'
import { MixedInput } from '../reading/mixed-input'
import { LineSkipper } from './line-skipper'
import type { Search } from './query'
import { searchStage } from './search-stage'
import { printTest } from './tail'

const FIRST_WINDOW = 32 * 1024
const GROWTH = 4
/** A text that is searched for may be cut in two by a chunk's end. None is longer than this. */
const SEAM_BYTES = 32

/** The end of one file of a source. Its first `newBytes` were not in the shorter end that came before it. */
interface End {
  readonly index: number
  readonly paths: [string]
  readonly start: number
  readonly newBytes: number
}

/** Leaves out as much of a source's start as its last entries do not depend on. */
export async function withoutHead(source: Source, search: Search, engine: Engine): Promise<Source> {
  const { name, paths } = source
  const { needs } = engine.dispatcher
  if (needs.earlierEntries || !paths.every((path) => statOf(path)?.isFile())) return source
  let wanted = search.query.tail ?? 0
  let found: End | undefined
  /** A request that was opened after this time may still be completed, or time out, among the last entries. */
  let since = NaN
  for (const end of endsOf(paths)) {
    if (found) {
      const { firstTime, hasOpening } = await lookBack(end, engine)
      if (hasOpening) found = end
      if (firstTime < since) break
    } else if (end.index > 0 || end.start > 0) {
      const { count, firstTime } = await countMatches(end, search, engine)
      if (count >= wanted) [found, since] = [end, firstTime - REQUEST_TIMEOUT_MS]
      if (found && !needs.requests) break
      if (end.start === 0) wanted -= count
    }
  }
  if (found === undefined) return source
  return { name, paths: paths.slice(found.index), start: found.start, passed: paths.slice(0, found.index) }
}

function* endsOf(paths: readonly string[]): Generator<End> {
  for (let index = paths.length - 1; index >= 0; index--) {
    for (let window = FIRST_WINDOW, last = Infinity; last > 0; window *= GROWTH) {
      const start = startOfEnd(paths[index], window)
      yield { index, paths: [paths[index]], start, newBytes: last - start }
      last = start
    }
  }
}

/** The start of a line that is not indented, about `window` bytes from the end of a plain file. Otherwise zero. */
function startOfEnd(path: string, window: number): number {
  const from = (statOf(path)?.size ?? 0) - window
  const fd = from < window ? undefined : openIfFile(path)
  if (fd === undefined) return 0
  try {
    if (formOf(bytesAt(fd, 0, 4)) !== 'plain') return 0
    const bytes = bytesAt(fd, from, FIRST_WINDOW)
    const at = bytes.findIndex((byte, index) => bytes[index - 1] === Byte.Newline && byte > Byte.Space)
    return at < 0 ? startOfEnd(path, window * 2) : from + at
  } finally {
    closeSync(fd)
  }
}

/** Counts the matches that do not depend on what comes before this end, for the backend that has fewest. */
async function countMatches(end: End, search: Search, engine: Engine): Promise<{ count: number; firstTime: number }> {
  const { req, res } = engine.context.parser.requests
  const counts: number[] = []
  let firstTime = NaN
  let hasSeenRecord = end.start === 0
  const lacksOpening = ({ request, fields }: Entry) =>
    request && !request.opening && !fields.get(req) && fields.get(res)
  const dispatcher = new Dispatcher({
    ...engine.context,
    crashes: new CrashReporter(engine.context, { onCrash: () => {} }),
    stages: { ...MATCHING_STAGES, search: () => searchStage(search) },
    createOutput(backend) {
      const index = counts.push(0) - 1
      const { output } = engine.dispatcher.backends[index]
      const prints = printTest(backend, output, search.query)
      const write = (entry: Entry) => void (hasSeenRecord && !lacksOpening(entry) && prints(entry) && counts[index]++)
      return { ...output, destination: undefined, write }
    },
  })
  for (const backend of search.backends) dispatcher.add(backend)
  // No closing record may be skipped, since its request may have been opened before this end.
  const skipper = LineSkipper.of(
    search,
    engine,
    () => dispatcher.joiner && (dispatcher.joiner.open.expiryIn('') ?? Infinity),
  )
  const onEntry = (entry: Entry) => {
    if (Number.isNaN(firstTime) && entry.timeAt !== ABSENT) firstTime = entry.time
    dispatcher.dispatch(entry)
    hasSeenRecord ||= entry.text === undefined
  }
  const input = inputFor(engine, onEntry, skipper)
  for await (const piece of piecesOf(end)) if (isChunk(piece)) input.write(piece)
  input.end()
  dispatcher.setBackends([])
  return { count: Math.min(...counts), firstTime }
}

/** Reads an end's first time, and searches its new bytes for Fastify's opening record, which is quicker than parsing them. */
async function lookBack(end: End, engine: Engine): Promise<{ firstTime: number; hasOpening: boolean }> {
  let [firstTime, hasOpening, left, overlap] = [NaN, false, end.newBytes, '']
  const input = inputFor(engine, (entry) => {
    if (Number.isNaN(firstTime) && entry.timeAt !== ABSENT) firstTime = entry.time
  })
  for await (const piece of piecesOf(end)) {
    if (!isChunk(piece)) continue
    const bytes =
      typeof piece === 'string' ? Buffer.from(piece) : Buffer.from(piece.buffer, piece.byteOffset, piece.length)
    const seam = overlap + bytes.toString('latin1', 0, SEAM_BYTES)
    hasOpening ||= OPENING_MESSAGES.some((words) => bytes.includes(words) || seam.includes(words))
    overlap = bytes.toString('latin1', bytes.length - SEAM_BYTES)
    if (Number.isNaN(firstTime)) input.write(bytes)
    left -= bytes.length
    if (left <= 0 || (hasOpening && !Number.isNaN(firstTime))) break
  }
  return { firstTime, hasOpening }
}

/** Faults in the input are left for the real run to report. */
function inputFor({ context }: Engine, onEntry: EntryHandler, skipper?: LineSkipper): MixedInput {
  return new MixedInput(context.parser, { onEntry, onBatchEnd() {}, onError() {} }, context.warn, skipper)
}

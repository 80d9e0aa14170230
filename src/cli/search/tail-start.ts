/** Finds where `--tail` can start reading, by counting the matches in ever longer ends of a log. */

import { closeSync } from 'node:fs'
import type { Engine } from '../../engine/engine'
import type { Entry } from '../../entry/entry'
import { REQUEST_TIMEOUT_MS } from '../../requests/open-requests'
import { RequestRole } from '../../requests/request-recogniser'
import { OPENING_MESSAGES } from '../../requests/server-messages'
import { bytesAt, formOf } from '../files/read-file'
import { isChunk, openIfFile, piecesOf, type Source, statOf } from '../files/sources'
import { LineSkipper } from '../skipping/line-skipper'
import { planSkipping } from '../skipping/skip-plan'
import { firstTimeIn, quietDispatcher, quietInput, readQuietly } from './dry-run'
import { printTest } from './print-test'
import type { Search } from './query'
import { matchingStages } from './selection'
import { TextOwner } from './text-owner'

/** A line that is indented, or that a comma or a bracket ties to its neighbour, is the middle of an entry or an array. */
const START_OF_ENTRY = /(?<=[^,[{:\s][ \t\r]{0,8}\n)[^\0- ,\]}]/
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
export async function seekTailStart(source: Source, search: Search, engine: Engine): Promise<Source> {
  const { name, paths } = source
  const { needs } = engine.dispatcher
  const { parser } = engine.context
  if (needs.earlierEntries || !paths.every((path) => statOf(path)?.isFile())) return source
  // An app's own opening line may have any message, but it has a request id.
  const openingTexts = [...OPENING_MESSAGES, ...parser.requests.identity.idTexts]
  let wanted = search.query.tail ?? 0
  let found: End | undefined
  /** A request that was opened after this time may still be completed, or time out, among the last entries. */
  let since = NaN
  for (const end of endsOf(paths)) {
    if (found) {
      if (await hasAny(end, openingTexts)) found = end
      if ((await firstTimeIn(end, parser)) < since) break
    } else if (end.index > 0 || end.start > 0) {
      const count = await countMatches(end, search, engine)
      if (count >= wanted) {
        found = end
        since = (await firstTimeIn(end, parser)) - REQUEST_TIMEOUT_MS
      }
      if (found && !needs.requests) break
      if (end.start === 0) wanted -= count
    }
  }
  if (found === undefined) return source
  return {
    name,
    paths: paths.slice(found.index),
    start: found.start,
    passed: [...(source.passed ?? []), ...paths.slice(0, found.index)],
  }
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

/** The start of a line that can start an entry, about `window` bytes from the end of a plain file. Otherwise zero. */
function startOfEnd(path: string, window: number): number {
  const from = (statOf(path)?.size ?? 0) - window
  const fd = from < window ? undefined : openIfFile(path)
  if (fd === undefined) return 0
  try {
    if (formOf(bytesAt(fd, 0, 4)) !== 'plain') return 0
    const at = bytesAt(fd, from, FIRST_WINDOW).toString('latin1').search(START_OF_ENTRY)
    return at < 0 ? startOfEnd(path, window * 2) : from + at
  } finally {
    closeSync(fd)
  }
}

/** Counts the matches that do not depend on what comes before this end, for the backend that has fewest. */
async function countMatches(end: End, search: Search, engine: Engine): Promise<number> {
  const { requests } = engine.context.parser
  const counts = search.backends.map(() => 0)
  let hasSeenRecord = end.start === 0
  const lacksOpening = (entry: Entry) => {
    if (entry.request === undefined || entry.request.opening) return false
    const role = requests.roleOf(entry)
    // An earlier opening record would show an app's own record of a request to be a call.
    if (role === RequestRole.OwnWhole) return requests.identity.idIn(entry.fields) !== undefined
    return role === RequestRole.Closing || role === RequestRole.OwnClosing
  }
  const dispatcher = quietDispatcher(engine, matchingStages(search.query), (backend, output, index) => {
    const prints = printTest(backend, output, search)
    const owner = new TextOwner(true)
    const write = (entry: Entry) => {
      const mayCount = !owner.isOwned(entry) && (hasSeenRecord || entry.text !== undefined)
      if (mayCount && !lacksOpening(entry) && prints(entry)) counts[index]++
    }
    return { write }
  })
  // No closing record may be skipped, since its request may have been opened before this end.
  const expiry = () => dispatcher.joiner && (dispatcher.joiner.open.expiryIn('') ?? Infinity)
  const plan = planSkipping(search, engine)
  const onEntry = (entry: Entry) => {
    dispatcher.dispatch(entry)
    hasSeenRecord ||= entry.text === undefined
  }
  await readQuietly(end, quietInput(engine.context.parser, onEntry, plan && new LineSkipper(plan, expiry)))
  dispatcher.setBackends([])
  return Math.min(...counts)
}

/** Searches an end's new bytes for some texts, which is quicker than parsing them. */
async function hasAny(end: End, texts: readonly string[]): Promise<boolean> {
  let left = end.newBytes
  let overlap = ''
  for await (const piece of piecesOf(end)) {
    if (!isChunk(piece)) continue
    const bytes =
      typeof piece === 'string' ? Buffer.from(piece) : Buffer.from(piece.buffer, piece.byteOffset, piece.length)
    const seam = overlap + bytes.toString('latin1', 0, SEAM_BYTES)
    if (texts.some((words) => bytes.includes(words) || seam.includes(words))) return true
    overlap = bytes.toString('latin1', bytes.length - SEAM_BYTES)
    left -= bytes.length
    if (left <= 0) break
  }
  return false
}

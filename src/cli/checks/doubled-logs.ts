/**
 * Finds a log that repeats another, as an errors-only file or an access log does. A few of the smaller log's entries are
 * looked up by their times in the larger one, so the cost hardly grows with the logs' size.
 */

import { SECOND } from '../../base/calendar'
import type { Engine } from '../../engine/engine'
import { ABSENT, type Entry, Path } from '../../entry/entry'
import { bySet, canSeekIn, hasOnlyFiles, isChunk, piecesOf, type Source, statOf } from '../files/sources'
import { firstTimeIn, quietDispatcher, quietInput } from '../search/dry-run'

/** Each pair of logs costs a search. */
const MAX_LOGS = 8
const MAX_SOUGHT = 5
/** Two processes may well log one or two like entries at once, such as health checks. */
const LEAST_WITHOUT_PID = 3
const NEAR_BYTES = 32 * 1024
const REQUEST_PATHS = ['verb', 'path', 'status'].map((name) => new Path(name))

const sizeOf = (path: string) => statOf(path)?.size ?? 0

/** What is left of an entry in any format. A part that its format lacks is empty. */
interface Mark {
  readonly time: number
  readonly text: string
  readonly request: string
  readonly process: string
}

/** Each log's newest file stands for it. */
export async function warnIfDoubled(sources: readonly Source[], engine: Engine): Promise<void> {
  if (sources.length < 2) return
  const newest = bySet(sources.filter(hasOnlyFiles)).flatMap(({ paths }) => paths.findLast(sizeOf) ?? [])
  const files = newest.slice(0, MAX_LOGS).filter(canSeekIn)
  files.sort((a, b) => sizeOf(a) - sizeOf(b))
  for (const [index, smaller] of files.entries()) {
    for (const larger of files.slice(index + 1)) {
      if (!(await repeats(smaller, larger, engine))) continue
      return engine.context.warn(
        `${smaller} repeats entries or requests of ${larger}, so those that match are counted twice. Name only one of the two logs`,
      )
    }
  }
}

async function repeats(smaller: string, larger: string, engine: Engine): Promise<boolean> {
  // The larger log may have been rotated since the smaller began.
  const since = Math.floor((await firstTimeIn({ paths: [larger] }, engine.context.parser)) / SECOND) * SECOND
  const seen = new Set<string>()
  let isSameProcess = false
  for (const mark of await marksFrom(smaller, since, engine)) {
    // In whole seconds, an entry that comes again is no more evidence than its first.
    const key = `${hasMilliseconds(mark) ? mark.time : ''} ${mark.request || mark.text}`
    if (seen.has(key)) continue
    const twin = (await marksFrom(larger, mark.time, engine)).find((other) => areAlike(mark, other))
    if (twin === undefined) return false
    isSameProcess ||= mark.process !== '' && twin.process === mark.process
    if (seen.add(key).size === MAX_SOUGHT) break
  }
  return isSameProcess || seen.size >= LEAST_WITHOUT_PID
}

/** Finds a time by halving the file, and reads one chunk there. */
async function marksFrom(path: string, since: number, engine: Engine): Promise<Mark[]> {
  const { parser } = engine.context
  let start = 0
  for (let step = sizeOf(path) / 2; step > NEAR_BYTES; step /= 2) {
    const middle = start + Math.floor(step)
    if ((await firstTimeIn({ paths: [path], start: middle }, parser)) < since) start = middle
  }
  const marks: Mark[] = []
  const write = (entry: Entry) => {
    if (entry.text === undefined && entry.hasLoggedTime && entry.time >= since) marks.push(markOf(entry))
  }
  const dispatcher = quietDispatcher(engine, {}, () => ({ write, needs: { requests: true } }))
  const input = quietInput(parser, (entry) => dispatcher.dispatch(entry))
  // A request's opening record may be a little earlier.
  for await (const piece of piecesOf({ paths: [path], start: Math.max(start - NEAR_BYTES, 0) })) {
    if (isChunk(piece)) input.write(piece)
    break
  }
  input.release()
  dispatcher.setBackends([])
  return marks
}

function markOf(entry: Entry): Mark {
  const { fields, time, severity, pidAt, hostnameAt } = entry
  const request = entry.endsRequest ? REQUEST_PATHS.map((path) => entry.find(path)?.text()) : []
  return {
    time,
    text: `${severity.name} ${entry.message ?? entry.exception?.message}`,
    request: request.includes(undefined) ? '' : request.join(' '),
    process: [pidAt, hostnameAt].flatMap((at) => (at === ABSENT ? [] : fields.value(at).text())).join(' '),
  }
}

/** Only what both formats have is compared. */
function areAlike(a: Mark, b: Mark): boolean {
  const unit = hasMilliseconds(a) && hasMilliseconds(b) ? 1 : SECOND
  if (Math.floor(a.time / unit) !== Math.floor(b.time / unit)) return false
  if (a.process && b.process && a.process !== b.process) return false
  return a.request && b.request ? a.request === b.request : a.text === b.text
}

function hasMilliseconds({ time }: Mark): boolean {
  return time % SECOND !== 0
}

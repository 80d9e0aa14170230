/** The last entries that match. */

import { closeSync } from 'node:fs'
import { Byte } from '../../base/bytes'
import { Engine } from '../../engine/engine'
import type { Entry } from '../../entry/entry'
import type { Stage } from '../../entry/stage'
import { type Restorer, type StoredEntry, store } from '../../input/store'
import { bytesAt, formOf } from '../files/read'
import { isChunk, openIfFile, piecesOf, type Source, statOf } from '../files/sources'
import { AnyInput } from '../reading/any-input'
import type { Search } from './query'
import { Skipper } from './skipper'
import { selecting } from './stages'

const FIRST_WINDOW = 32 * 1024
const GROWTH = 4

/** Keeps one backend's last entries back until `release`. */
export class Tail {
  private kept: StoredEntry[] | undefined = []
  private seen = 0
  private next = (_: Entry) => {}

  constructor(private readonly count: number) {}

  readonly stage: Stage = (next) => {
    this.next = next
    return (entry) => {
      if (this.kept === undefined) next(entry)
      else if (this.count > 0) this.kept[this.seen++ % this.count] = store(entry)
    }
  }

  isLast(text: string): boolean {
    return this.count === 0 || this.kept?.[(this.seen - 1) % this.count]?.more?.text === text
  }

  release(restorer: Restorer): void {
    const { kept = [] } = this
    this.kept = undefined
    for (let at = this.seen - kept.length; at < this.seen; at++) this.next(restorer.restore(kept[at % this.count]))
  }
}

/** Leaves out as much of a source's start as the last entries do not need, by trying ever longer ends of it. */
export async function shortened(source: Source, search: Search): Promise<Source> {
  const { backends, query } = search
  const { name, paths } = source
  const dependsOnThePast = backends.some(({ hold, throttle }) => hold || throttle)
  if (dependsOnThePast || !paths.every((path) => statOf(path)?.isFile())) return source
  let wanted = query.tail ?? 0
  for (let index = paths.length - 1; index >= 0; index--) {
    for (let window = FIRST_WINDOW; ; window *= GROWTH) {
      const start = startOfEnd(paths[index], window)
      if (start === 0 && index === 0) return source
      const { count, isWhole } = await countMatches({ paths: [paths[index]], start }, search)
      if (count >= wanted) return { name, paths: paths.slice(index), start, passed: paths.slice(0, index) }
      if (start > 0) continue
      if (isWhole) wanted -= count
      break
    }
  }
  return source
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

/** A dry run. It counts only the matches that what comes before cannot change, for the backend that has fewest. */
async function countMatches(part: Omit<Source, 'name'>, search: Search): Promise<{ count: number; isWhole: boolean }> {
  const counts: number[] = []
  let hasSeenRecord = part.start === 0
  let isWhole = true
  const limiting = (): Stage => {
    const index = counts.push(0) - 1
    return () => () => counts[index]++
  }
  const engine = new Engine(search.shared, {
    onCrash: () => {},
    warn: search.warn,
    command: { selecting: selecting(search), limiting },
  })
  const { schema, listener } = engine
  const nowhere = { stream: 2, target: undefined, logger: undefined, rotation: undefined }
  engine.addAll(search.backends.map((backend) => ({ ...backend, ...nowhere })))

  function onEntry(entry: Entry): void {
    listener.onEntry(entry)
    const lacksOpening = entry.request && !entry.opening && entry.fields.indexOf(schema.requests.req) < 0
    const isOrphan = lacksOpening && entry.fields.indexOf(schema.requests.res) >= 0
    if (isOrphan || !hasSeenRecord) {
      counts.fill(0)
      isWhole = false
    }
    hasSeenRecord ||= entry.text === undefined
  }

  // A request may have been opened before this part.
  const skipper = Skipper.of(search, engine, () => engine.joiner && (engine.joiner.expiry ?? Number.POSITIVE_INFINITY))
  const input = new AnyInput(schema, { ...listener, onEntry }, search.warn, skipper)
  for await (const piece of piecesOf(part)) if (isChunk(piece)) engine.run(() => input.write(piece))
  engine.run(() => input.end())
  const count = Math.min(...counts)
  await engine.close()
  return { count, isWhole }
}

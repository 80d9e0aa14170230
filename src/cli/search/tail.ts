/** The last entries that match. */

import { closeSync } from 'node:fs'
import { Byte } from '../../base/bytes'
import { Engine } from '../../engine/engine'
import type { Entry } from '../../entry/entry'
import type { Stage } from '../../entry/stage'
import { type Restorer, type StoredEntry, store } from '../../input/store'
import type { BackendConfig, SharedConfig } from '../../options/resolve'
import { bytesAt, formOf } from '../files/read'
import { openIfFile, piecesOf, type Source, statOf } from '../files/sources'
import { AnyInput } from '../reading/any-input'
import type { Query } from './query'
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
export async function shortened(
  source: Source,
  shared: SharedConfig,
  backends: readonly BackendConfig[],
  query: Query,
): Promise<Source> {
  const { name, paths } = source
  const dependsOnThePast = backends.some(({ hold, throttle }) => hold || throttle)
  if (dependsOnThePast || !paths.every((path) => statOf(path)?.isFile())) return source
  let wanted = query.tail ?? 0
  for (let index = paths.length - 1; index >= 0; index--) {
    for (let window = FIRST_WINDOW; ; window *= GROWTH) {
      const start = startOfEnd(paths[index], window)
      if (start === 0 && index === 0) return source
      const { count, isWhole } = await countMatches({ paths: [paths[index]], start }, shared, backends, query)
      if (count >= wanted) return { name, paths: paths.slice(index), start }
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
async function countMatches(
  part: Omit<Source, 'name'>,
  shared: SharedConfig,
  backends: readonly BackendConfig[],
  query: Query,
): Promise<{ count: number; isWhole: boolean }> {
  const counts: number[] = []
  let hasSeenRecord = part.start === 0
  let isWhole = true
  const engine = new Engine(shared, {
    onCrash: () => {},
    command: {
      selecting: selecting(query),
      limiting() {
        const index = counts.push(0) - 1
        return () => () => counts[index]++
      },
      createInput: (schema, listener) =>
        new AnyInput(schema, {
          ...listener,
          onEntry(entry) {
            listener.onEntry(entry)
            const lacksOpening = entry.request && !entry.opening && entry.fields.indexOf(schema.requests.req) < 0
            const isOrphan = lacksOpening && entry.fields.indexOf(schema.requests.res) >= 0
            if (isOrphan || !hasSeenRecord) {
              counts.fill(0)
              isWhole = false
            }
            hasSeenRecord ||= entry.text === undefined
          },
        }),
    },
  })
  const nowhere = { stream: 'stderr', target: undefined, logger: undefined, rotation: undefined } as const
  engine.addAll(backends.map((backend) => ({ ...backend, ...nowhere })))
  for await (const piece of piecesOf(part))
    if (typeof piece === 'string' || piece instanceof Uint8Array) engine.write(piece)
  engine.endInput()
  const count = Math.min(...counts)
  await engine.close()
  return { count, isWhole }
}

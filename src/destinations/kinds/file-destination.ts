/** A path: a regular file, which may be rotated, or a named pipe or a device. */

import { isDeepStrictEqual } from 'node:util'
import { loadSonicBoom } from '../../base/modules'
import { isWindowsPipe } from '../../base/platform'
import { load } from '../../features'
import type { DestinationType, SinkContext } from '../destination-type'
import { isPipe, isSamePath, kindOfPath } from '../file-system'
import { type FileOptions, LiveFile } from '../live-file'
import { borrowFile, type PreparedFile, prepareFile } from '../prepared-file'
import { ReopeningSink } from '../reopening-sink'
import type { RotationPolicy } from '../rotation/rotation'
import type { Sink } from '../sink'

export interface FileDestination {
  readonly kind: 'file'
  readonly path: string
  readonly append: boolean
  readonly mode: number | undefined
  readonly rotation: RotationPolicy | undefined
}

export const FILE: DestinationType<FileDestination, PreparedFile> = {
  option: 'stream',
  isSame,

  /** A shared file is rotated, and has a mode, for all its backends if one of them asks. Only the first may empty it. */
  merge: (first, second) => ({
    ...first,
    append: true,
    mode: first.mode ?? second.mode,
    rotation: first.rotation ?? second.rotation,
  }),

  mustReopen(open, merged) {
    const hasChanged = open.mode !== merged.mode || !isDeepStrictEqual(open.rotation, merged.rotation)
    return hasChanged && kindOfPath(open.path) === 'file'
  },

  conflictBetween({ label, destination: first }, { label: secondLabel, destination: second }) {
    if (!first.rotation || !second.rotation || !isSame(first, second)) return undefined
    if (JSON.stringify(first.rotation) === JSON.stringify(second.rotation)) return undefined
    return `option "stream" of ${secondLabel}: ${label} writes to the same file, and rotates it differently`
  },

  canCrossThreads: () => true,

  loadCode({ path, rotation }) {
    loadSonicBoom()
    if (rotation) load('rotation')
    if (isPipe(path)) load('pipes')
  },

  prepare: (file) => prepareFile(file.path, file),

  open(file, context) {
    const { path } = file
    if (isWindowsPipe(path)) return load('pipes').openWindowsPipe(path, context)
    if (!context.mayBlock && kindOfPath(path) === 'fifo') return load('pipes').openFifo(path, context)
    try {
      return openFile(file, context)
    } catch (error) {
      // A file that was opened once may well open again, as when the process is only out of descriptors.
      if (context.prepared === undefined) throw error
      return new ReopeningSink(() => openFile(file, context), context.listener)
    }
  },
}

/** The path of a series only starts its files' names, so it cannot be looked up. */
function isSame(first: FileDestination, second: FileDestination): boolean {
  return second.rotation?.series ? first.path === second.path : isSamePath(first.path, second.path)
}

function openFile({ path, append, mode, rotation }: FileDestination, context: SinkContext<PreparedFile>): Sink {
  const { prepared, closePrepared, clock, listener } = context
  const options: FileOptions = prepared ? { mode, borrow: () => borrowFile(prepared, closePrepared) } : { mode, append }
  const rotates = rotation && (rotation.series || kindOfPath(path) === 'file')
  if (!rotates) return new LiveFile(path, options, listener)
  const { RotatingSink } = load('rotation')
  return new RotatingSink(path, options, rotation, clock, listener)
}

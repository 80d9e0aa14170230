/**
 * The files that ended processes have left in `backlogDir` for the same server.
 *
 * - A file is claimed only when its turn comes, by renaming it. Only one process can succeed in that.
 * - Leftovers are in no backend's counts, and take none of its `maxBacklog`.
 * - A file of our own that could not be read in its turn is sent from here too. Its entries are still in our counts.
 */

import { isUtf8 } from 'node:buffer'
import { lstatSync, readFileSync, renameSync, type Stats } from 'node:fs'
import { Byte, isBlank } from '../../base/bytes'
import { DAY } from '../../base/calendar'
import { TIMEOUTS } from '../../base/clock'
import { codeOf, PinoDryError } from '../../base/errors'
import { Batch, type CountsByBackend } from '../batch'
import type { SinkContext } from '../destination-type'
import { belongsToOurUser } from '../file-system'
import { hasEnded, hasOurProcessId } from '../owner-marks'
import type { Head } from './backlog'
import type { BacklogFolder } from './backlog-folder'
import { type FolderFile, listBacklogFiles, NO_OWNER, pathIn } from './folder-files'
import { isPassingFault, reasonOf } from './segment-store'

/** No backend has this id. */
export const LEFTOVER_ID = 0

export class Leftovers {
  /** The file that is being sent. */
  claimed: FolderFile | undefined
  /** The files to send next, with the oldest last. */
  private waiting: FolderFile[] = []
  /** The stamps of the files that are never ours to send. */
  private readonly passedOver = new Set<string>()
  private readonly head = new Batch()
  private taken = 0

  constructor(
    private readonly folder: BacklogFolder,
    private readonly context: SinkContext,
  ) {}

  get fileCount(): number {
    return this.waiting.length + Number(this.claimed !== undefined)
  }

  get isEmpty(): boolean {
    return this.fileCount === 0
  }

  /** Looks for leftovers, once those that were found before are done. What the server refused is tried only at the start. */
  scan(when: 'start' | 'later'): void {
    if (!this.isEmpty) return
    const { folder } = this
    const all = listBacklogFiles(folder.path)
    if (when === 'start') this.warnAboutOtherServers(all)
    const candidates = all.filter(
      (file) => file.server === folder.server && !folder.isInUse(file) && !this.passedOver.has(file.stamp),
    )
    const ended = this.endedOwnersOf(candidates)
    const abandoned = candidates.filter(({ owner, isRefused }) => ended.has(owner) && (when === 'start' || !isRefused))
    this.waiting = abandoned.reverse()
  }

  /** Returns undefined if no file is left that can be sent. This throws only for a fault that will pass. */
  peek(): Head | undefined {
    while (this.claimed === undefined && this.waiting.length > 0) this.claimNext()
    return this.claimed && { batch: this.head, start: this.taken }
  }

  /** Takes whole entries off the start of a `peek`, and returns them. */
  take(bytes: number): CountsByBackend {
    const { head } = this
    const entries = head.countByBackend(head.entryAt(this.taken), head.entryAt(this.taken + bytes))
    this.taken += bytes
    if (this.taken === head.buffer.length) this.deleteClaimed()
    return entries
  }

  /** Leaves the rest to the next process. */
  release(): void {
    const rest = this.taken > 0 ? this.head.bytes().subarray(this.taken) : undefined
    if (this.claimed) this.folder.release(this.claimed, rest)
    this.claimed = undefined
    this.waiting = []
  }

  /** A file that cannot be read is found again by the next scan. */
  private claimNext(): void {
    const { folder } = this
    const listed = this.waiting.pop() as FolderFile
    const ours = { ...listed, owner: folder.mark }
    const path = pathIn(folder.path, listed)
    try {
      if (!this.isOurUsers(listed)) return
      // Reading comes first, so that a file which we cannot read keeps its name.
      const bytes = readFileSync(path)
      renameSync(path, pathIn(folder.path, ours))
      this.claimed = ours
      this.load(bytes, path, folder.unreadEntries.get(listed.stamp) ?? 0)
      folder.unreadEntries.delete(listed.stamp)
    } catch (error) {
      if (isPassingFault(error)) {
        this.waiting.push(listed)
        throw error
      }
      // A file is gone if another process was quicker.
      if (codeOf(error) === 'ENOENT') return
      const problem = `cannot be read or claimed (${reasonOf(error)}), and was passed over`
      this.context.listener.onLoss(fileError(path, problem), new Map(), { kind: 'unreadable' })
    }
  }

  private load(bytes: Buffer, path: string, ownEntries: number): void {
    const { head } = this
    const whole = bytes.subarray(0, bytes.lastIndexOf(Byte.Newline) + 1)
    head.clear()
    head.buffer.write(isUtf8(whole) ? whole : whole.toString())
    markEntries(head, (entry) => (entry < ownEntries ? this.context.backend.id : LEFTOVER_ID))
    this.taken = 0
    if (whole.length < bytes.length) {
      const error = fileError(path, 'was cut short, and its last entry is incomplete')
      this.context.listener.onLoss(error, new Map([[LEFTOVER_ID, 1]]), { kind: 'file' })
    }
    if (head.count === 0) this.deleteClaimed()
  }

  private deleteClaimed(): void {
    const file = this.claimed as FolderFile
    this.claimed = undefined
    try {
      this.folder.delete(file)
    } catch (error) {
      this.context.listener.onError(error)
    }
  }

  /** Another user's file is never sent, since it would go with this user's credentials. */
  private isOurUsers(file: FolderFile): boolean {
    const stats = this.statsOf(file)
    if (stats === undefined) return false
    if (stats.isFile() && belongsToOurUser(stats)) return true
    if (stats.isFile()) this.warnIfStray(file, 'of another user')
    else
      this.context.listener.onError(
        fileError(pathIn(this.folder.path, file), 'is not a regular file, and was passed over'),
      )
    this.passedOver.add(file.stamp)
    return false
  }

  private endedOwnersOf(files: readonly FolderFile[]): Set<string> {
    const owners = new Set(files.map(({ owner }) => owner))
    return new Set([...owners].filter((owner) => this.hasOwnerEnded(owner, files)))
  }

  /**
   * A process in another container cannot be asked, and a process id may have been used again. So an owner also counts as
   * ended once it has stopped touching its files. A file with our own mark is one that we have lost track of.
   */
  private hasOwnerEnded(owner: string, files: readonly FolderFile[]): boolean {
    if (owner === NO_OWNER || owner === this.folder.mark || hasEnded(owner)) return true
    const ourStart = Date.now() - process.uptime() * 1000
    const aliveSince = Math.max(Date.now() - TIMEOUTS.ownerSilence, hasOurProcessId(owner) ? ourStart : 0)
    // A file that is gone was sent or released just now, which is a sign of life too.
    const isFresh = (file: FolderFile) => (this.statsOf(file)?.ctimeMs ?? Infinity) >= aliveSince
    return files.findLast((file) => file.owner === owner && isFresh(file)) === undefined
  }

  /** Nothing sends the files of a backend whose name or URL has changed. */
  private warnAboutOtherServers(files: readonly FolderFile[]): void {
    for (const [index, file] of files.entries()) {
      const isOldest = file.server !== files[index - 1]?.server
      if (isOldest && file.server !== this.folder.server)
        this.warnIfStray(file, 'for a backend with another name or URL')
    }
  }

  private warnIfStray(file: FolderFile, whose: string): void {
    const { path } = this.folder
    if (Date.now() - (this.statsOf(file)?.ctimeMs ?? Infinity) <= DAY) return
    this.context.warn(
      `${pathIn(path, file)} holds entries ${whose}, and nothing has sent them for a day. Send such files with the pino-dry command, and then delete them`,
      `strays in ${path}`,
    )
  }

  private statsOf(file: FolderFile): Stats | undefined {
    return lstatSync(pathIn(this.folder.path, file), { throwIfNoEntry: false })
  }
}

/** A file does not say where its entries end. An entry is taken to be a line, with the indented lines after it. */
function markEntries(batch: Batch, backendIdOf: (entry: number) => number): void {
  const { buffer } = batch
  for (let at = 0; at < buffer.length; ) {
    at = buffer.indexOf(Byte.Newline, at, buffer.length) + 1
    if (at === buffer.length || !isBlank(buffer.bytes[at])) batch.endEntry(backendIdOf(batch.count), at)
  }
}

function fileError(path: string, problem: string): PinoDryError {
  return new PinoDryError('PINO_DRY_FILE', `the backlog file ${path} ${problem}`)
}

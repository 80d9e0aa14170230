/**
 * The files that ended processes have left in `backlogDir` for the same server.
 *
 * - A file is claimed only when its turn comes, by renaming it. Only one process can succeed in that.
 * - Leftovers are in no backend's counts, and take none of its `maxBacklog`.
 * - A file of our own that could not be read in its turn, or that was refused, is sent from here too. Its entries are
 *   still in our counts.
 */

import { isUtf8 } from 'node:buffer'
import { lstatSync, readFileSync, renameSync, type Stats } from 'node:fs'
import { Byte } from '../../base/bytes'
import { DAY } from '../../base/calendar'
import { TIMEOUTS } from '../../base/clock'
import { codeOf } from '../../base/errors'
import { Batch, type CountsByBackend } from '../batch'
import type { SinkContext } from '../destination-type'
import { belongsToOurUser } from '../file-system'
import { hasEnded, hasOurProcessId } from '../owner-marks'
import type { BacklogFolder } from './backlog-folder'
import { markEntries } from './entry-bounds'
import type { EntrySource } from './entry-source'
import { type FolderFile, listBacklogFiles, NO_OWNER, pathIn } from './folder-files'
import { fileError, isPassingFault, reasonOf } from './segment-store'

/** No backend has this id. */
export const LEFTOVER_ID = 0

interface Claim {
  readonly file: FolderFile
  readonly batch: Batch
  taken: number
}

export class Leftovers {
  private readonly claims = new Set<Claim>()
  /** The files to send next, with the oldest last. */
  private waiting: FolderFile[] = []
  /** The stamps of our own refused files that are on their way again. */
  private readonly resent = new Set<string>()
  /** The stamps of the files that are never ours to send. */
  private readonly passedOver = new Set<string>()

  constructor(
    private readonly folder: BacklogFolder,
    private readonly context: SinkContext,
  ) {}

  get fileCount(): number {
    return this.waiting.length + this.claims.size
  }

  get isEmpty(): boolean {
    return this.fileCount === 0
  }

  get hasUnread(): boolean {
    return this.waiting.length > 0
  }

  get hasResent(): boolean {
    return this.resent.size > 0
  }

  /** One of the files that are being sent. */
  get claimed(): FolderFile | undefined {
    const [claim] = this.claims
    return claim?.file
  }

  /** Looks for leftovers, once those that were found before are done. */
  scan({ isFirst, takesRefused }: { isFirst: boolean; takesRefused: boolean }): void {
    if (!this.isEmpty) return
    const { folder } = this
    const all = listBacklogFiles(folder.path)
    if (isFirst) this.warnAboutOtherServers(all)
    const candidates = all.filter(
      (file) => file.server === folder.server && !folder.isInUse(file) && !this.passedOver.has(file.stamp),
    )
    const ended = this.endedOwnersOf(candidates)
    const abandoned = candidates.filter(({ owner, isRefused }) => ended.has(owner) && (takesRefused || !isRefused))
    this.waiting = abandoned.reverse()
  }

  /** Puts a refused file of our own at the end of the line. The backend still counts `ownEntries` of it as waiting. */
  resend(file: FolderFile, ownEntries: number): void {
    this.folder.unreadEntries.set(file.stamp, ownEntries)
    this.resent.add(file.stamp)
    this.waiting.unshift(file)
  }

  /** Returns undefined if no file is left that can be sent. This throws only for a fault that will pass. */
  readNext(): EntrySource | undefined {
    while (this.waiting.length > 0) {
      const listed = this.waiting.pop() as FolderFile
      const claim = this.claim(listed)
      if (claim) return { batch: claim.batch, wasRefused: listed.isRefused, take: (bytes) => this.take(claim, bytes) }
      if (this.resent.delete(listed.stamp)) this.loseIfGone(listed)
    }
    return undefined
  }

  /** Leaves the rest to the next process. */
  release(): void {
    const { folder } = this
    for (const { file, batch, taken } of this.claims)
      folder.release(file, taken > 0 ? batch.bytes().subarray(taken) : undefined)
    for (const file of this.waiting) if (this.resent.has(file.stamp)) folder.release(file)
    this.claims.clear()
    this.resent.clear()
    this.waiting = []
  }

  private take(claim: Claim, bytes: number): CountsByBackend {
    const { batch, taken } = claim
    claim.taken += bytes
    if (claim.taken === batch.buffer.length) this.delete(claim)
    return batch.countByBackend(batch.entryAt(taken), batch.entryAt(claim.taken))
  }

  /** A file that cannot be read is found again by the next scan. */
  private claim(listed: FolderFile): Claim | undefined {
    const { folder } = this
    const file = { ...listed, owner: folder.mark }
    const path = pathIn(folder.path, listed)
    try {
      if (!this.isOurUsers(listed)) return undefined
      // Reading comes first, so that a file which we cannot read keeps its name.
      const bytes = readFileSync(path)
      renameSync(path, pathIn(folder.path, file))
      const claim = { file, batch: this.entriesIn(bytes, path, folder.unreadEntries.get(file.stamp) ?? 0), taken: 0 }
      folder.unreadEntries.delete(file.stamp)
      this.claims.add(claim)
      if (claim.batch.count > 0) return claim
      this.delete(claim)
    } catch (error) {
      if (isPassingFault(error)) {
        this.waiting.push(listed)
        throw error
      }
      // A file is gone if another process was quicker.
      if (codeOf(error) === 'ENOENT') return undefined
      const problem = `cannot be read or claimed (${reasonOf(error)}), and was passed over`
      this.context.listener.onLoss(fileError(path, problem), new Map(), { kind: 'unreadable' })
    }
    return undefined
  }

  private entriesIn(bytes: Buffer, path: string, ownEntries: number): Batch {
    const batch = new Batch()
    const whole = bytes.subarray(0, bytes.lastIndexOf(Byte.Newline) + 1)
    batch.buffer.write(isUtf8(whole) ? whole : whole.toString())
    markEntries(batch, (entry) => (entry < ownEntries ? this.context.backend.id : LEFTOVER_ID))
    if (whole.length < bytes.length) {
      const error = fileError(path, 'was cut short, and its last entry is incomplete')
      this.context.listener.onLoss(error, new Map([[LEFTOVER_ID, 1]]), { kind: 'file' })
    }
    return batch
  }

  private loseIfGone(file: FolderFile): void {
    const { folder, context } = this
    if (this.statsOf(file) !== undefined) return
    const entries = new Map([[context.backend.id, folder.unreadEntries.get(file.stamp) ?? 0]])
    context.listener.onLoss(fileError(pathIn(folder.path, file), 'was deleted'), entries, { kind: 'file' })
  }

  private delete(claim: Claim): void {
    this.claims.delete(claim)
    this.resent.delete(claim.file.stamp)
    try {
      this.folder.delete(claim.file)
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

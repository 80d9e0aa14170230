import { entriesText, stalled, withoutFrames } from '../../base/errors'
import { Backlog } from '../backlog/backlog'
import { BacklogFolder } from '../backlog/backlog-folder'
import { warnAboutLeftovers } from '../backlog/backlog-notes'
import type { EntrySource } from '../backlog/entry-source'
import { entriesIn, saveBacklog } from '../backlog/saving'
import { Place } from '../backlog/segment-store'
import { SharedFolder } from '../backlog/shared-folder'
import { type Batch, type CountsByBackend, totalOf } from '../batch'
import type { SinkContext } from '../destination-type'
import type { DeliverySettings } from './protocol'

/** What a server has not accepted yet: this backend's own backlog, and the leftovers and refused entries in `backlogDir`. */
export class UnsentEntries {
  readonly backlog: Backlog
  private readonly folder: SharedFolder | undefined
  /** The number of refused entries that the last report gave. */
  private reportedRefused = 0

  constructor(
    { backlogDir, batchBytes, batchCount, identity }: DeliverySettings,
    private readonly context: SinkContext,
    onLeftovers: () => void,
  ) {
    const { backend, parts, warn } = context
    const files = backlogDir === undefined ? undefined : new BacklogFolder(backlogDir, backend.name ?? identity, parts)
    warnAboutLeftovers(warn)
    this.backlog = new Backlog({ ...context, blockBytes: batchBytes, blockEntries: batchCount, folder: files })
    this.folder = files && new SharedFolder(files, this.backlog, batchBytes, context, onLeftovers)
  }

  get hasLeftovers(): boolean {
    return this.folder !== undefined && !this.folder.leftovers.isEmpty
  }

  get hasUnreadLeftovers(): boolean {
    return this.folder?.leftovers.hasUnread === true
  }

  get hasUnread(): boolean {
    return this.backlog.unread.count > 0 || this.hasUnreadLeftovers
  }

  get isEmpty(): boolean {
    return this.backlog.count === 0 && !this.hasLeftovers
  }

  /** Whether the backend's first `count` entries have all left its backlog, and none of them is on its way again. */
  hasSent(count: number): boolean {
    return this.backlog.added - this.backlog.count >= count && !this.folder?.leftovers.hasResent
  }

  add(batch: Batch): void {
    this.folder?.refused.makeRoomFor(this.backlog.size + batch.buffer.length)
    this.backlog.add(batch)
  }

  /** Leftovers are older, and go first. This throws only for a fault that will pass. */
  readNext(): EntrySource | undefined {
    const { backlog } = this
    const leftover = this.folder?.leftovers.readNext()
    if (leftover === undefined) {
      if (backlog.unread.count === 0) return undefined
      return { batch: backlog.readNext(), wasRefused: false, take: (bytes) => this.takeOwn(bytes) }
    }
    const take = (bytes: number) => {
      // Our own entries would have gone in place of these leftovers, so they get the room that this would have freed.
      backlog.extraRoom = Math.min(backlog.extraRoom + bytes, backlog.size)
      return leftover.take(bytes)
    }
    return { ...leftover, take }
  }

  onAccepted(): void {
    this.folder?.onAccepted()
  }

  onRefused(): void {
    this.folder?.onRefused()
  }

  /** The folder and its number of refused entries, as a report gives them. */
  get refusedPlace(): string {
    const { folder } = this
    return `${folder?.files.path}, which now has ${entriesText(folder?.refused.count ?? 0)} of that kind`
  }

  /** Writes entries to a file of refused ones, and returns whether that worked. */
  keepRefused(lines: Buffer, entries: CountsByBackend, isResent: boolean): boolean {
    const { folder } = this
    const ownEntries = entries.get(this.context.backend.id) ?? 0
    try {
      folder?.refused.add(lines, { ownEntries, leftoverEntries: totalOf(entries) - ownEntries }, isResent)
    } catch (error) {
      this.context.listener.onError(error)
      return false
    }
    return folder !== undefined
  }

  limitRefused(): void {
    this.folder?.refused.makeRoomFor(this.backlog.size)
  }

  /** Says at the end how many refused entries stay, since the reports of repeated refusals do not. */
  reportRefused(server: string): void {
    const count = this.folder?.refused.count ?? 0
    if (count > 0 && count !== this.reportedRefused)
      this.context.warn(
        `${this.folder?.files.path} keeps ${entriesText(count)} that ${server} has refused, alone or with their batch. The next start tries again`,
      )
    this.reportedRefused = count
  }

  /** Leaves all entries in files, and reports where. */
  save(problem: string): void {
    const { backlog, folder } = this
    const { listener, warn } = this.context
    if (folder && !folder.leftovers.isEmpty) {
      const count = folder.leftovers.fileCount
      warn(
        `${folder.files.path} still holds what earlier processes left unsent, in ${count} ${count === 1 ? 'file' : 'files'}. The next start goes on sending it`,
      )
    }
    saveBacklog(backlog, problem, listener)
    folder?.release()
    const count = entriesIn(backlog, Place.Folder)
    const outcome = `The next start will send ${entriesText(count)} from ${folder?.files.path}`
    if (count > 0) listener.onDelay(withoutFrames(stalled(`${problem}. ${outcome}`)))
  }

  close(): void {
    this.folder?.release()
    this.backlog.close()
  }

  private takeOwn(bytes: number): CountsByBackend {
    const { backlog } = this
    const entries = backlog.take(bytes)
    backlog.extraRoom = Math.min(backlog.extraRoom, backlog.size)
    return entries
  }
}

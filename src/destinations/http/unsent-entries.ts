import { entriesText, stalled, withoutFrames } from '../../base/errors'
import { Backlog, type Head } from '../backlog/backlog'
import { BacklogFolder } from '../backlog/backlog-folder'
import { warnAboutLeftovers } from '../backlog/backlog-notes'
import type { Leftovers } from '../backlog/leftovers'
import { entriesIn, saveBacklog } from '../backlog/saving'
import { Place } from '../backlog/segment-store'
import { SharedFolder } from '../backlog/shared-folder'
import { type Batch, type CountsByBackend, totalOf } from '../batch'
import type { SinkContext } from '../destination-type'
import { type HttpSettings, serverOf } from './http-settings'

/** What a server has not accepted yet: this backend's own backlog, and what ended processes have left in `backlogDir`. */
export class UnsentEntries {
  readonly backlog: Backlog
  private readonly folder: SharedFolder | undefined
  /** Where the last `peek` came from. */
  private source: Backlog | Leftovers

  constructor(
    http: HttpSettings,
    private readonly context: SinkContext,
    onLeftovers: () => void,
  ) {
    const { backlogDir, batchBytes } = http
    const { backend, parts, warn } = context
    const files =
      backlogDir === undefined ? undefined : new BacklogFolder(backlogDir, backend.name ?? serverOf(http), parts)
    warnAboutLeftovers(warn)
    this.backlog = new Backlog({ ...context, blockBytes: batchBytes, folder: files })
    this.folder = files && new SharedFolder(files, this.backlog, batchBytes, context, onLeftovers)
    this.source = this.backlog
  }

  get hasLeftovers(): boolean {
    return this.folder !== undefined && !this.folder.leftovers.isEmpty
  }

  get isEmpty(): boolean {
    return this.backlog.count === 0 && !this.hasLeftovers
  }

  add(batch: Batch): void {
    this.folder?.refused.makeRoomFor(this.backlog.size + batch.buffer.length)
    this.backlog.add(batch)
  }

  /** Leftovers are older, and go first. */
  peek(): Head {
    const leftovers = this.folder?.leftovers
    const head = leftovers?.peek()
    this.source = head && leftovers ? leftovers : this.backlog
    return head ?? this.backlog.peek()
  }

  /** Takes the first bytes of the last `peek` off, and returns their entries. */
  take(bytes: number): CountsByBackend {
    const { backlog, source } = this
    const entries = source.take(bytes)
    // Our own entries would have gone in place of these leftovers, so they get the room that this would have freed.
    const freed = source === backlog ? 0 : bytes
    backlog.extraRoom = Math.min(backlog.extraRoom + freed, backlog.size)
    return entries
  }

  /** Writes the first entries of the last `peek` to a file of refused ones. It returns their folder, if that worked. */
  keepRefused(lines: Buffer, entries: CountsByBackend): string | undefined {
    const { folder, backlog } = this
    const own = entries.get(this.context.backend.id) ?? 0
    try {
      folder?.refused.add(lines, own, totalOf(entries) - own)
    } catch (error) {
      this.context.listener.onError(error)
      return undefined
    }
    folder?.refused.makeRoomFor(backlog.size - (this.source === backlog ? lines.length : 0))
    return folder?.files.path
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
    if (count > 0) listener.onError(withoutFrames(stalled(`${problem}. ${outcome}`)))
  }

  close(): void {
    this.folder?.release()
    this.backlog.close()
  }
}

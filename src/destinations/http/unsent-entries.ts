import { entriesText, stalled, withoutFrames } from '../../base/errors'
import type { Backlog } from '../backlog/backlog'
import type { BacklogFolder } from '../backlog/backlog-folder'
import { saveBacklog } from '../backlog/backlog-reports'
import { Batch, type CountsByBackend } from '../batch'
import type { WriteListener } from '../sink'

/** The entries from `first` to the end of a batch. */
interface Head {
  readonly batch: Batch
  readonly first: number
}

/** The entries that a server has not accepted yet: in `backlogDir`, or in the usual backlog if that cannot take them. */
export class UnsentEntries {
  private current: Backlog | BacklogFolder = this.backlog
  private isSaved = false

  constructor(
    private readonly backlog: Backlog,
    readonly folder: BacklogFolder | undefined,
  ) {}

  /** The bytes to send, which include what other processes have left. */
  get size(): number {
    return this.backlog.size + (this.folder?.size ?? 0)
  }

  /** The number of this logger's own entries. */
  get count(): number {
    return this.backlog.count + (this.folder?.count ?? 0)
  }

  /** Once an entry is in the usual backlog, later ones must follow it there to stay in order. */
  add(batch: Batch): void {
    const { backlog, folder } = this
    const stored = folder && backlog.count === 0 ? folder.add(batch) : 0
    if (stored === batch.count) return
    const rest = stored > 0 ? new Batch() : batch
    if (rest !== batch) rest.addAll(batch, stored)
    backlog.add(rest)
  }

  /** The oldest entries, which stay the same until they are taken. */
  peek(): Head {
    this.current = this.folder?.size ? this.folder : this.backlog
    const { batch, start } = this.current.peek()
    return { batch, first: batch.entryAt(start) }
  }

  /** Takes the first bytes of the last `peek` off, and returns their entries. */
  take(bytes: number): CountsByBackend {
    return this.current.take(bytes)
  }

  /** Leaves all entries in files, and reports where. */
  save(problem: string, listener: WriteListener): void {
    const { backlog, folder } = this
    folder?.release()
    if (folder?.count) {
      const outcome = `The next start will send ${entriesText(folder.count)} from ${folder.path}`
      listener.onError(withoutFrames(stalled(`${problem}. ${outcome}`)))
    }
    if (backlog.count > 0) this.isSaved = saveBacklog(backlog, problem, listener)
  }

  close(): void {
    this.folder?.release()
    this.backlog.clear(this.isSaved)
  }
}

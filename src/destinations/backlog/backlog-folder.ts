import { TIMEOUTS } from '../../base/clock'
import { codeOf, PinoDryError, stalled, toError } from '../../base/errors'
import type { SharedParts } from '../../base/shared-store'
import type { Warn } from '../../base/warnings'
import { Batch, type CountsByBackend, totalOf } from '../batch'
import { removeFile } from '../file-system'
import type { WriteListener } from '../sink'
import { NO_OWNER } from './folder-files'
import { FolderOwner } from './folder-owner'
import { FolderSegment } from './folder-segment'

/** The id of the entries that an ended process has left. No backend's counts have it. */
const LEFTOVER = 0

interface FolderSettings {
  /** What identifies the server. */
  readonly server: string
  readonly backendId: number
  readonly fileBytes: number
  readonly maxBytes: number
  readonly parts: SharedParts
  readonly warn: Warn
}

/** A backlog that outlasts the process: each entry is in a file of `backlogDir` until the server has accepted it. */
export class BacklogFolder {
  /** The bytes that are waiting to be sent. */
  size = 0
  private readonly owner = new FolderOwner(this.path, this.settings.server, this.settings.parts)
  private readonly queue: FolderSegment[] = []
  /** What the server has refused since this start. */
  private readonly refused: FolderSegment[] = []
  private refusedBytes = 0
  /** The files that more may be appended to. */
  private growing: { unsent?: FolderSegment; refused?: FolderSegment } = {}
  /** The entries of the first file, once it has been read, and how many of their bytes have been taken. */
  private readonly head = new Batch()
  private taken = 0
  private readonly heartbeat: NodeJS.Timeout

  constructor(
    readonly path: string,
    private readonly settings: FolderSettings,
    private readonly listener: WriteListener,
    onLeftovers: () => void,
  ) {
    this.reportingErrors(() => {
      this.owner.warnAboutStrays(settings.warn)
      this.takeOverFromDeadWorker()
      this.claimLeftovers(true)
    })
    const beat = () => {
      const newest = this.queue.at(-1) ?? this.refused.at(-1)
      if (newest) this.reportingErrors(() => this.owner.touch(newest.file))
      this.reportingErrors(() => this.claimLeftovers(false) && onLeftovers())
    }
    this.heartbeat = setInterval(() => listener.whileWriting(beat), TIMEOUTS.ownerSilence / 5).unref()
  }

  /** The logger's own entries that are waiting to be sent. */
  get count(): number {
    return this.queue.reduce((sum, { count }) => sum + count, 0)
  }

  /** Returns how many of the entries it has dealt with. The rest could not be written, and the caller must keep them. */
  add(batch: Batch): number {
    const { maxBytes, fileBytes } = this.settings
    this.dropRefusedFor(batch.buffer.length)
    // An empty backlog takes an entry of any size, or the largest could never be sent.
    const end = Math.max(batch.endOfRun(0, maxBytes - this.size - this.refusedBytes), this.size === 0 ? 1 : 0)
    for (let first = 0; first < end; ) {
      const room = fileBytes - (this.growing.unsent?.file.size ?? 0)
      const fitTo = Math.min(batch.endOfRun(first, room), end)
      if (fitTo === first) this.growing.unsent = undefined
      if (fitTo === first && room < fileBytes) continue
      const last = Math.max(fitTo, first + 1)
      if (!this.write('unsent', (segment) => segment.appendEntries(batch, first, last))) return first
      first = last
    }
    if (end < batch.count) this.listener.onLoss(this.overLimit('can take no more'), batch.countByBackend(end))
    return batch.count
  }

  /** The first file's entries, and the offset of the first that was not taken. */
  peek(): { batch: Batch; start: number } {
    while (this.head.count === 0 && this.queue.length > 0) this.readFirst()
    return { batch: this.head, start: this.taken }
  }

  /** Takes whole entries off the start of a `peek`, and returns them. */
  take(bytes: number): CountsByBackend {
    const { head } = this
    const entries = head.countByBackend(head.entryAt(this.taken), head.entryAt(this.taken + bytes))
    const [first] = this.queue
    first.count -= entries.get(this.settings.backendId) ?? 0
    this.taken += bytes
    this.size -= bytes
    if (this.taken === head.buffer.length) this.removeFirst()
    return entries
  }

  /** Writes refused lines to a file, and only then calls `take`. Returns false if they cannot be kept. */
  keepRefused(lines: Buffer, take: () => CountsByBackend): boolean {
    if ((this.growing.refused?.file.size ?? 0) + lines.length > this.settings.fileBytes)
      this.growing.refused = undefined
    if (!this.write('refused', (segment) => segment.append(lines, 0))) return false
    this.refused[this.refused.length - 1].count += take().get(this.settings.backendId) ?? 0
    this.dropRefusedFor(0)
    return true
  }

  /** Leaves the files to the next process. If more entries are added afterwards, call this again. */
  release(): void {
    clearInterval(this.heartbeat)
    if (this.taken > 0 && this.queue[0].file.owner !== NO_OWNER)
      this.queue[0].shrinkTo(this.head.bytes().subarray(this.taken))
    for (const { file } of [...this.refused, ...this.queue]) this.owner.release(file)
    this.growing = {}
  }

  /** Appends to the file of this kind that is growing, or else to a new one. */
  private write(kind: 'unsent' | 'refused', append: (segment: FolderSegment) => void): boolean {
    const old = this.growing[kind]
    const segment = old ?? new FolderSegment(this.path, this.owner.newFile(kind === 'refused'))
    const { size } = segment.file
    try {
      append(segment)
    } catch (error) {
      this.growing[kind] = undefined
      if (old && codeOf(error) === 'ENOENT') return this.write(kind, append)
      const problem = `cannot be written (${codeOf(error) ?? toError(error).message}). Entries are still sent, but a kill may lose them`
      this.listener.onError(this.error(this.path, problem))
      return false
    }
    this.growing[kind] = segment
    this.enlist(segment, segment.file.size - size)
    return true
  }

  /** Counts more bytes of a file that this process wrote, and lists the file if it is new. */
  private enlist(segment: FolderSegment, bytes: number): void {
    const { isRefused } = segment.file
    const list = isRefused ? this.refused : this.queue
    if (list.at(-1) !== segment) list.push(segment)
    if (isRefused) this.refusedBytes += bytes
    else this.size += bytes
  }

  private readFirst(): void {
    const { head, listener } = this
    const [first] = this.queue
    const backendId = first.count > 0 ? this.settings.backendId : LEFTOVER
    if (first === this.growing.unsent) this.growing.unsent = undefined
    const fault = first.readInto(head, backendId)
    const missing = Math.max(first.count - head.count, Number(fault === 'torn'))
    this.size += head.buffer.length - first.file.size
    first.count = Math.min(first.count, head.count)
    if (missing > 0) {
      const problem =
        fault === 'gone'
          ? 'was deleted, or taken by another process'
          : 'was cut short, and its last entry is incomplete'
      listener.onLoss(this.error(first.path, problem), new Map([[backendId, missing]]), {
        kind: 'file',
        isUncertain: fault === 'gone',
      })
    }
    if (head.count === 0) this.removeFirst()
  }

  private removeFirst(): void {
    const [{ path }] = this.queue.splice(0, 1)
    this.head.clear()
    this.taken = 0
    this.reportingErrors(() => removeFile(path))
  }

  /** Refused entries are the first to go when these many more bytes would pass the limit. */
  private dropRefusedFor(bytes: number): void {
    while (this.size + this.refusedBytes + bytes > this.settings.maxBytes) {
      const index = this.queue.findIndex(({ file }, at) => file.isRefused && (at > 0 || this.head.count === 0))
      const segment = index >= 0 ? this.queue.splice(index, 1)[0] : this.refused.shift()
      if (segment === undefined) return
      if (index >= 0) this.size -= segment.file.size
      else this.refusedBytes -= segment.file.size
      if (segment === this.growing.refused) this.growing.refused = undefined
      this.reportingErrors(() => this.drop(segment))
    }
  }

  private drop(segment: FolderSegment): void {
    const all = new Batch()
    segment.readInto(all, LEFTOVER)
    removeFile(segment.path)
    const entries = new Map([
      [this.settings.backendId, segment.count],
      [LEFTOVER, Math.max(all.count - segment.count, 0)],
    ])
    if (totalOf(entries) > 0)
      this.listener.onLoss(this.overLimit('has dropped entries that the server had refused'), entries, {
        kind: 'refused',
      })
  }

  /** Unlike another process's entries, those of a dead worker are still in the backend's counts. */
  private takeOverFromDeadWorker(): void {
    for (const file of this.owner.inherited()) {
      const segment = new FolderSegment(this.path, file)
      segment.readInto(this.head, LEFTOVER)
      segment.count = this.head.count
      this.head.clear()
      this.enlist(segment, file.size)
    }
  }

  /** Returns whether there were any. */
  private claimLeftovers(withRefused: boolean): boolean {
    const claimed = this.owner.claim(withRefused)
    for (const file of claimed) {
      this.queue.push(new FolderSegment(this.path, file))
      // An empty file counts as a byte, so that it is read and removed in its turn.
      file.size ||= 1
      this.size += file.size
      this.growing.unsent = undefined
    }
    return claimed.length > 0
  }

  /** A folder or a file that is gone is noticed when its entries are read. */
  private reportingErrors(work: () => unknown): void {
    try {
      work()
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.listener.onError(error)
    }
  }

  private overLimit(problem: string): PinoDryError {
    return stalled(`the backlog in ${this.path} ${problem}: it is at "maxBacklog", ${this.settings.maxBytes} bytes`)
  }

  private error(path: string, problem: string): PinoDryError {
    return new PinoDryError('PINO_DRY_FILE', `the backlog ${path} ${problem}`)
  }
}

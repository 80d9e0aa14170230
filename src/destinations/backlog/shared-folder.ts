import { now, TIMEOUTS } from '../../base/clock'
import { codeOf } from '../../base/errors'
import type { SinkContext } from '../destination-type'
import type { Backlog } from './backlog'
import type { BacklogFolder } from './backlog-folder'
import type { FolderFile } from './folder-files'
import { Leftovers } from './leftovers'
import { RefusedFiles } from './refused-files'
import { Place } from './segment-store'

/** The files that are not released in this time keep our mark, and are taken once this process is found to have ended. */
const LONGEST_RELEASE_MS = 200

/** A backend's part in sharing `backlogDir`: it shows that it is alive, finds what others have left, and leaves its own files. */
export class SharedFolder {
  readonly leftovers: Leftovers
  readonly refused: RefusedFiles
  private readonly heartbeat: NodeJS.Timeout
  /** How many of the backlog's first blocks any process may take. */
  private released = 0
  /** Whether the server has accepted the last request. This is undefined until it has answered one. */
  private isAccepting: boolean | undefined
  /** A server may refuse one batch for ever and accept all others, so each resend waits longer than the last. */
  private resends = 0
  private nextResendAt = 0

  constructor(
    readonly files: BacklogFolder,
    private readonly backlog: Backlog,
    fileBytes: number,
    private readonly context: SinkContext,
    onLeftovers: () => void,
  ) {
    const { listener } = context
    this.leftovers = new Leftovers(files, context)
    this.refused = new RefusedFiles(files, fileBytes, context)
    this.reportingErrors(() => this.leftovers.scan({ isFirst: true, takesRefused: true }))
    const beat = () => {
      this.reportingErrors(() => this.showLife())
      this.reportingErrors(() => files.retryDeletions())
      this.reportingErrors(() => this.leftovers.scan({ isFirst: false, takesRefused: this.isAccepting !== false }))
      this.resendIfDue()
      if (!this.leftovers.isEmpty) onLeftovers()
    }
    this.heartbeat = setInterval(() => listener.whileWriting(beat), TIMEOUTS.ownerSilence / 5).unref()
  }

  onAccepted(): void {
    this.isAccepting = true
    this.resendIfDue()
  }

  onRefused(): void {
    this.isAccepting = false
  }

  /** Leaves the files to the next process, the oldest first. If more entries are added afterwards, call this again. */
  release(): void {
    const deadline = now() + LONGEST_RELEASE_MS
    clearInterval(this.heartbeat)
    this.reportingErrors(() => this.files.retryDeletions())
    this.leftovers.release()
    for (const releases of [this.refused.release(), this.releaseBlocks()]) {
      this.reportingErrors(() => {
        for (const _ of releases) {
          if (now() >= deadline) break
        }
      })
    }
  }

  private resendIfDue(): void {
    const { refused, leftovers } = this
    if (!this.isAccepting || leftovers.hasResent) return
    if (refused.countToResend === 0) this.resends = 0
    if (refused.countToResend === 0 || (this.resends > 0 && now() < this.nextResendAt)) return
    this.nextResendAt = now() + Math.min(TIMEOUTS.firstResend * 2 ** this.resends++, TIMEOUTS.longestResend)
    for (const { file, ownEntries } of refused.takeResent()) leftovers.resend(file, ownEntries)
  }

  private *releaseBlocks(): Generator<void> {
    while (this.released < this.backlog.blocks.length) yield this.releaseBlock(this.released++)
  }

  /** A file that is not as it was written is read, so that no report promises entries which it has lost. */
  private releaseBlock(at: number): void {
    const { backlog, files } = this
    const { place, file: number, size, taken } = backlog.blocks.at(at)
    if (place !== Place.Folder) return
    const file = files.fileNumbered(number)
    const rest = taken === 0 && files.sizeOf(file) === size ? undefined : backlog.read(at)
    if (rest?.length !== 0) files.release(file, rest)
  }

  /** Another process looks at all of an owner's files, so touching one is enough. */
  private showLife(): void {
    const file = this.newestUnsent() ?? this.refused.newest ?? this.leftovers.claimed
    if (file) this.files.touch(file)
  }

  private newestUnsent(): FolderFile | undefined {
    const { blocks } = this.backlog
    for (let at = blocks.length - 1; at >= 0; at--) {
      const { place, file } = blocks.at(at)
      if (place === Place.Folder) return this.files.fileNumbered(file)
    }
    return undefined
  }

  /** A folder or a file that is gone is noticed when its entries are read. */
  private reportingErrors(work: () => void): void {
    try {
      work()
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.context.listener.onError(error)
    }
  }
}

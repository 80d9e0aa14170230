import { stalled } from '../../base/errors'
import type { SharedParts } from '../../base/shared-store'
import type { WriteListener } from '../sink'
import type { BacklogFolder } from './backlog-folder'
import type { FolderFile } from './folder-files'
import { LEFTOVER_ID } from './leftovers'
import { SharedList } from './shared-list'

/** The entries that the backend counts as waiting, and those that an ended process had left. */
interface RefusedCounts {
  readonly ownEntries: number
  readonly leftoverEntries: number
}

interface Refused extends RefusedCounts {
  readonly file: number
  readonly size: number
  /** This is 1 if no entry is to blame, so that the file is sent again once the server accepts. */
  readonly isResent: number
}

interface Settings {
  readonly parts: SharedParts
  readonly listener: WriteListener
  readonly maxBacklog: number
  readonly backend: { readonly id: number }
}

/** The entries that the server has refused since this start. They wait in `backlogDir`. */
export class RefusedFiles {
  private readonly list: SharedList<Refused>
  /** The entries in all the files, and in those that are to be sent again. */
  count = 0
  countToResend = 0
  private size = 0
  /** How many of the first files any process may take. */
  private released = 0

  constructor(
    private readonly folder: BacklogFolder,
    private readonly fileBytes: number,
    private readonly settings: Settings,
  ) {
    this.list = new SharedList(settings.parts, 'refused', ['file', 'size', 'ownEntries', 'leftoverEntries', 'isResent'])
    for (const refused of this.list) this.tally(refused, 1)
  }

  get newest(): FolderFile | undefined {
    const { last } = this.list
    return last && this.fileOf(last)
  }

  /** Throws if the lines cannot be written. */
  add(lines: Buffer, { ownEntries, leftoverEntries }: RefusedCounts, isResent: boolean): void {
    const { list, folder } = this
    const { last } = list
    const added = { size: lines.length, ownEntries, leftoverEntries, isResent: Number(isResent) }
    const hasRoom = last?.isResent === added.isResent && last.size + lines.length <= this.fileBytes
    if (hasRoom && folder.append(this.fileOf(last), last.size, lines)) {
      list.set(list.length - 1, {
        ...last,
        size: last.size + lines.length,
        ownEntries: last.ownEntries + ownEntries,
        leftoverEntries: last.leftoverEntries + leftoverEntries,
      })
    } else {
      list.push({ file: folder.createFile(lines, true), ...added })
    }
    this.tally(added, 1)
  }

  /** Gives up the files that are to be sent again, the oldest first. */
  *takeResent(): Generator<{ file: FolderFile; ownEntries: number }> {
    const { list } = this
    for (let left = this.released > 0 ? 0 : list.length; left > 0; left--) {
      const refused = list.shift()
      if (!refused.isResent) {
        list.push(refused)
        continue
      }
      this.tally(refused, -1)
      yield { file: this.fileOf(refused), ownEntries: refused.ownEntries }
    }
  }

  /** Refused entries are the first to go when they and this many unsent bytes would pass `maxBacklog`. */
  makeRoomFor(unsentBytes: number): void {
    const { maxBacklog } = this.settings
    while (this.released === 0 && this.list.length > 0 && this.size + unsentBytes > maxBacklog) this.dropOldest()
  }

  /** Yields after each file that it has left to the next process. */
  *release(): Generator<void> {
    while (this.released < this.list.length) {
      const refused = this.list.at(this.released++)
      const file = this.fileOf(refused)
      if (this.folder.sizeOf(file) === undefined)
        this.lose(refused, 'has lost a file of entries that the server had refused')
      else this.folder.release(file)
      yield
    }
  }

  private dropOldest(): void {
    const { listener, maxBacklog } = this.settings
    const oldest = this.list.shift()
    this.tally(oldest, -1)
    try {
      this.folder.delete(this.fileOf(oldest))
    } catch (error) {
      listener.onError(error)
    }
    this.lose(oldest, `has dropped entries that the server had refused: it is at "maxBacklog", ${maxBacklog} bytes`)
  }

  private tally({ size, ownEntries, leftoverEntries, isResent }: Omit<Refused, 'file'>, sign: 1 | -1): void {
    this.size += sign * size
    this.count += sign * (ownEntries + leftoverEntries)
    this.countToResend += sign * (ownEntries + leftoverEntries) * isResent
  }

  private lose({ ownEntries, leftoverEntries }: Refused, problem: string): void {
    const { listener, backend } = this.settings
    const entries = new Map([
      [backend.id, ownEntries],
      [LEFTOVER_ID, leftoverEntries],
    ])
    listener.onLoss(stalled(`the backlog in ${this.folder.path} ${problem}`), entries, { kind: 'refused' })
  }

  private fileOf({ file }: Refused): FolderFile {
    return this.folder.fileNumbered(file, true)
  }
}

import { stalled } from '../../base/errors'
import type { SharedParts } from '../../base/shared-store'
import type { WriteListener } from '../sink'
import type { BacklogFolder } from './backlog-folder'
import type { FolderFile } from './folder-files'
import { LEFTOVER_ID } from './leftovers'
import { SharedList } from './shared-list'

interface Refused {
  readonly file: number
  readonly size: number
  /** The entries that the backend counts as waiting, and those that an ended process had left. */
  readonly ownEntries: number
  readonly leftoverEntries: number
}

interface Settings {
  readonly parts: SharedParts
  readonly listener: WriteListener
  readonly maxBacklog: number
  readonly backend: { readonly id: number }
}

/** The entries that the server has refused since this start. They wait in `backlogDir` for the next one. */
export class RefusedFiles {
  private readonly list: SharedList<Refused>
  private size = 0
  /** How many of the first files any process may take. */
  private released = 0

  constructor(
    private readonly folder: BacklogFolder,
    private readonly fileBytes: number,
    private readonly settings: Settings,
  ) {
    this.list = new SharedList(settings.parts, 'refused', ['file', 'size', 'ownEntries', 'leftoverEntries'])
    for (const { size } of this.list) this.size += size
  }

  get newest(): FolderFile | undefined {
    const { last } = this.list
    return last && this.fileOf(last)
  }

  /** Throws if the lines cannot be written. */
  add(lines: Buffer, ownEntries: number, leftoverEntries: number): void {
    const { list, folder } = this
    const { last } = list
    const hasRoom = last !== undefined && last.size + lines.length <= this.fileBytes
    if (hasRoom && folder.append(this.fileOf(last), last.size, lines)) {
      list.set(list.length - 1, {
        file: last.file,
        size: last.size + lines.length,
        ownEntries: last.ownEntries + ownEntries,
        leftoverEntries: last.leftoverEntries + leftoverEntries,
      })
    } else {
      list.push({ file: folder.createFile(lines, true), size: lines.length, ownEntries, leftoverEntries })
    }
    this.size += lines.length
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
    this.size -= oldest.size
    try {
      this.folder.delete(this.fileOf(oldest))
    } catch (error) {
      listener.onError(error)
    }
    this.lose(oldest, `has dropped entries that the server had refused: it is at "maxBacklog", ${maxBacklog} bytes`)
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

import { lstatSync, realpathSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { codeOf } from '../../base/errors'
import { OPEN_FILES_OUTLAST_DELETION } from '../../base/platform'
import type { Warn } from '../../base/warnings'
import { FolderWatcher } from './folder-watcher'
import { OldLogs, OpenLog } from './open-log'
import { livePathOf, membersOf } from './rotated-sets'
import { cannotRead, type Piece, Signal, type Source, statOf } from './sources'

const inodeAt = (path: string) => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino

/** Reads a log as it grows. After a rotation it finds its own file among the old ones, and reads all that are newer. */
export class Follower {
  private readonly livePath: string
  private hadLive = false
  private current: OpenLog | undefined
  private newer: OpenLog[] = []
  private readonly older = new OldLogs()

  constructor(
    private readonly source: Source,
    private readonly signal: AbortSignal,
    private readonly warn: Warn,
  ) {
    const last = source.paths.at(-1) ?? source.name
    this.livePath = livePathOf(statOf(last) ? realpathSync(last) : last)
  }

  async *pieces(): AsyncGenerator<Piece> {
    const changes = new FolderWatcher(dirname(this.livePath), this.signal)
    try {
      this.begin()
      do {
        while (yield* this.advance()) await setImmediate()
        yield* this.readOlder()
        yield Signal.CaughtUp
      } while (await changes.next())
    } catch (error) {
      yield cannotRead(this.source.name, error)
    } finally {
      for (const file of [this.older, this.current, ...this.newer]) file?.close()
    }
  }

  /** Opens the first file. The later ones are found as after any rotation. */
  private begin(): void {
    const { name, paths, start = 0, passed = [] } = this.source
    for (const path of passed) this.passOver(path)
    while (this.current === undefined) {
      const path = [...paths, ...membersOf(this.livePath).slice(-1)].find((each) => statOf(each))
      if (path === undefined) break
      try {
        this.current = new OpenLog(realpathSync(path))
        if (path === paths[0]) this.current.offset = start
      } catch (error) {
        if (codeOf(error) !== 'ENOENT') throw error
      }
    }
    if (this.current === undefined) this.warn(`${name} is not there yet. Waiting for it`)
  }

  private passOver(path: string): void {
    try {
      const file = new OpenLog(path)
      file.offset = file.size
      this.older.add(file)
    } catch {
      // The user asked for nothing in this file, so failing to open it is no error.
    }
  }

  /** Reads what there is of the current file, and returns true if it has moved on to another. */
  private async *advance(): AsyncGenerator<Piece, boolean> {
    const { current } = this
    const wasTruncated = current?.wasTruncated === true
    // Newer files are found before this one is read, so that lines added just before a rotation are not missed.
    if (this.newer.length === 0) this.newer = await this.findNewer(wasTruncated)
    if (current && !wasTruncated) yield* current.readOn()
    const next = this.newer.shift()
    if (next === undefined) return current?.wasTruncated === true && !wasTruncated
    // The rotation may have pruned a file that is held open here, and Windows lists it until it is closed.
    if (OPEN_FILES_OUTLAST_DELETION) yield* this.readOlder()
    if (next.offset === 0) yield Signal.EndOfFile
    if (wasTruncated) current?.close()
    else if (current) this.older.add(current)
    this.older.handOver(next)
    this.current = next
    return true
  }

  private async *readOlder(): AsyncGenerator<Piece> {
    const kept = () => membersOf(this.livePath, this.hadLive).map(inodeAt)
    if (this.current?.isBetweenLines) yield* this.older.readOn(OPEN_FILES_OUTLAST_DELETION ? kept : undefined)
  }

  private async findNewer(wasTruncated: boolean): Promise<OpenLog[]> {
    const liveInode = inodeAt(this.livePath)
    this.hadLive ||= liveInode !== undefined
    if (this.current && this.current.inode === liveInode && !wasTruncated) return []
    let files = this.tryToOpenNewer(wasTruncated)
    while (files === undefined) {
      await setImmediate()
      files = this.tryToOpenNewer(wasTruncated)
    }
    // After logrotate has made the new file, the app may go on writing to the old one for a while.
    if (files.at(-1)?.size === 0 && !wasTruncated) files.pop()?.close()
    return files
  }

  /** Returns undefined if the set changed while its files were being opened. */
  private tryToOpenNewer(wasTruncated: boolean): OpenLog[] | undefined {
    const { current } = this
    const paths = membersOf(this.livePath, this.hadLive)
    const opened: OpenLog[] = []
    let newer: OpenLog[] | undefined
    try {
      let own: OpenLog | undefined
      for (const path of paths.toReversed()) {
        if (lstatSync(path).isSymbolicLink() && !statOf(path)) continue
        const file = new OpenLog(path)
        opened.unshift(file)
        const isCopy = (wasTruncated || file.isCompressed) && file.inode !== current?.inode && current?.isCopiedIn(file)
        if (isCopy || (!wasTruncated && file.inode === current?.inode)) own = file
        if (own) break
      }
      const isSettled =
        opened.every(({ path, inode }) => inodeAt(path) === inode) &&
        membersOf(this.livePath, this.hadLive).join() === paths.join()
      if (isSettled) newer = own ? this.after(own, opened, wasTruncated) : this.writtenSince(opened, wasTruncated)
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error
    } finally {
      for (const file of opened) if (!newer?.includes(file)) file.close()
    }
    return newer
  }

  /** logrotate's `copytruncate` leaves in the copy what had not been read yet. */
  private after(own: OpenLog, files: OpenLog[], wasTruncated: boolean): OpenLog[] {
    if (!wasTruncated || own.isCompressed) return files.slice(1)
    own.offset = Math.min(this.current?.offset ?? 0, own.size)
    return files
  }

  /** Picks the newer files by their times, for a current file that is no longer in the set. */
  private writtenSince(files: OpenLog[], wasTruncated: boolean): OpenLog[] {
    const { current, livePath } = this
    if (current === undefined) return files
    if (wasTruncated) return files.filter(({ inode }) => inode === current.inode)
    const newer = files.filter(({ path, writtenAt }) => path === livePath || writtenAt >= current.writtenAt)
    if (newer.length === files.length && newer.some(({ path }) => path !== livePath)) {
      this.warn(
        `${this.source.name} was pruned faster than it was read, so entries may be missing. Keep more old files`,
      )
    }
    return newer
  }
}

import { chmodSync, renameSync } from 'node:fs'
import { DAY } from '../../base/calendar'
import { TIMEOUTS } from '../../base/clock'
import type { SharedParts } from '../../base/shared-store'
import type { Warn } from '../../base/warnings'
import { hasEnded, hasOurProcessId, newOwnerMark } from '../owner-marks'
import { type FolderFile, type ListedFile, listBacklogFiles, NO_OWNER, pathIn, serverHashOf } from './folder-files'

/** Decides which files in `backlogDir` are this backend's to send. docs/servers.md describes the protocol. */
export class FolderOwner {
  private readonly server: string
  private readonly mark: string
  private lastStamp = 0

  /** `server` is what identifies the server. Only the files that were meant for the same one are taken. */
  constructor(
    private readonly folder: string,
    server: string,
    parts: SharedParts,
  ) {
    this.server = serverHashOf(server)
    // The mark is in shared memory, so that the engine which replaces a dead worker knows that worker's files.
    const bytes = Buffer.from(parts.open('owner mark', 64))
    if (bytes[0] === 0) bytes.write(newOwnerMark())
    this.mark = bytes.toString('latin1', 0, bytes.indexOf(0))
  }

  newFile(isRefused: boolean): FolderFile {
    // The stamp counts thousandths of a millisecond, so that it rises with each file.
    this.lastStamp = Math.max(Date.now() * 1000, this.lastStamp + 1)
    const stamp = `${this.lastStamp}x${Math.random().toString(36).slice(2, 8)}`
    return { server: this.server, stamp, isRefused, owner: this.mark, size: 0 }
  }

  /** The files that a dead worker of this process had. */
  inherited(): FolderFile[] {
    return listBacklogFiles(this.folder, ({ server, owner }) => server === this.server && owner === this.mark)
  }

  /** Takes the files that ended processes have left. Renaming a file claims it, since only one process can succeed in that. */
  claim(withRefused: boolean): FolderFile[] {
    const others = listBacklogFiles(this.folder, ({ server, owner }) => server === this.server && owner !== this.mark)
    return abandonedAmong(others).filter(
      (file) => file.isOurUsers && (withRefused || !file.isRefused) && this.rename(file, this.mark),
    )
  }

  release(file: FolderFile): void {
    if (file.owner !== NO_OWNER) this.rename(file, NO_OWNER)
  }

  /** Shows other processes that this one is alive. `chmod` renews a file's change time, and leaves its modification time. */
  touch(file: FolderFile): void {
    chmodSync(pathIn(this.folder, file), 0o600)
  }

  /** Nothing sends the files of a backend whose name, URL or user has changed. */
  warnAboutStrays(warn: Warn): void {
    const stray = listBacklogFiles(this.folder, () => true).find(
      ({ server, isOurUsers, changedAt }) => (server !== this.server || !isOurUsers) && Date.now() - changedAt > DAY,
    )
    if (stray === undefined) return
    const whose = stray.isOurUsers ? 'for a backend with another name or URL' : 'of another user'
    warn(
      `${pathIn(this.folder, stray)} holds entries ${whose}, and nothing has sent them for a day. Send such files with the pino-dry command, and then delete them`,
      `strays in ${this.folder}`,
    )
  }

  /** Returns false if the file is gone, as it is when another process was quicker. */
  private rename(file: FolderFile, owner: string): boolean {
    try {
      renameSync(pathIn(this.folder, file), pathIn(this.folder, { ...file, owner }))
      file.owner = owner
      return true
    } catch {
      return false
    }
  }
}

/**
 * The files whose owner has ended. A process in another container cannot be asked, and a process id may have been used
 * again, so an owner also counts as ended once it has stopped touching its files.
 */
function abandonedAmong(files: ListedFile[]): ListedFile[] {
  const lastSeen = new Map<string, number>()
  for (const { owner, changedAt } of files) lastSeen.set(owner, Math.max(lastSeen.get(owner) ?? 0, changedAt))
  const ourStart = Date.now() - process.uptime() * 1000
  const ended = [...lastSeen].filter(
    ([owner, seenAt]) =>
      owner === NO_OWNER ||
      hasEnded(owner) ||
      seenAt < Math.max(Date.now() - TIMEOUTS.ownerSilence, hasOurProcessId(owner) ? ourStart : 0),
  )
  return files.filter(({ owner }) => ended.some(([each]) => each === owner))
}

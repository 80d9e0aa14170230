import { closeSync, mkdirSync, openSync, readFileSync, renameSync, statSync, writeSync } from 'node:fs'
import { dirname } from 'node:path'
import { now, sleep, TIMEOUTS } from '../../base/clock'
import { codeOf } from '../../base/errors'
import { setAside } from '../../base/platform'
import { removeFile, unlessDeleted } from '../file-system'
import { hasEnded, newOwnerMark } from '../owner-marks'

const LONGEST_WAIT_MS = 4
/** Windows answers EPERM for a lock that is being deleted. A read-only folder does too, so the tries are limited. */
const MAX_REFUSALS = 100

export class LockLost extends Error {}

/**
 * A lock file that one thread, of all processes, holds at a time. Every method is synchronous, so the lock also works
 * at exit. docs/architecture.md describes the protocol.
 */
export class FileLock {
  private mark = ''
  private acquiredAt = 0

  constructor(private readonly path: string) {}

  hold<T>(work: () => T): T {
    this.mark = newOwnerMark()
    acquire(this.path, this.mark)
    this.acquiredAt = now()
    try {
      return work()
    } finally {
      if (this.isHeld()) removeFile(this.path)
    }
  }

  /**
   * Returns false if the file is gone, since the lock does not keep a user from deleting it. Throws LockLost if the lock
   * was taken over. Call it, and `remove`, inside `hold`.
   */
  rename(from: string, to: string): boolean {
    this.checkHeld()
    const wasRenamed = unlessDeleted(from, () => {
      renameSync(from, to)
      return true
    })
    return wasRenamed === true
  }

  remove(path: string): void {
    this.checkHeld()
    removeFile(setAside(path))
  }

  private isHeld(): boolean {
    return now() - this.acquiredAt < TIMEOUTS.unsignedLock || holderOf(this.path)?.mark === this.mark
  }

  /** A process that was suspended may have lost its lock, and what it knew of the files is then out of date. */
  private checkHeld(): void {
    if (!this.isHeld()) throw new LockLost('another process took the lock over')
  }
}

function acquire(path: string, mark: string): void {
  let watched: string | undefined
  let watchedSince = 0
  for (let tries = 1, refusals = 0; ; tries++) {
    let holder: ReturnType<typeof holderOf>
    try {
      if (tryCreate(path, mark)) return
      holder = holderOf(path)
    } catch (error) {
      if (codeOf(error) !== 'EPERM' || ++refusals > MAX_REFUSALS) throw error
      sleep(1)
    }
    if (holder === undefined) continue
    if (holder.identity !== watched) {
      watched = holder.identity
      watchedSince = now()
    }
    const timeout = holder.mark === '' ? TIMEOUTS.unsignedLock : TIMEOUTS.lock
    if (hasEnded(holder.mark) || now() - watchedSince > timeout) {
      // A second lock guards this, or a slow waiter could remove the lock that a faster waiter has just taken.
      const breaker = new FileLock(`${path}.break`)
      breaker.hold(() => holderOf(path)?.identity === holder.identity && breaker.remove(path))
    } else {
      sleep(Math.random() * Math.min(tries / 5, LONGEST_WAIT_MS))
    }
  }
}

function tryCreate(path: string, mark: string): boolean {
  let fd: number
  try {
    fd = openSync(path, 'wx')
  } catch (error) {
    if (codeOf(error) === 'ENOENT') mkdirSync(dirname(path), { recursive: true })
    else if (codeOf(error) !== 'EEXIST') throw error
    return false
  }
  try {
    writeSync(fd, mark)
  } catch {
    // On a full disk the lock stays empty. Work goes on, since rotating and pruning may be what frees some room.
  }
  closeSync(fd)
  return true
}

function holderOf(path: string): { mark: string; identity: string } | undefined {
  try {
    const mark = readFileSync(path, 'latin1')
    return { mark, identity: mark || String(statSync(path).mtimeMs) }
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  }
}

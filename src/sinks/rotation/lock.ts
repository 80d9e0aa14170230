import { closeSync, mkdirSync, openSync, readFileSync, rmSync, statSync, writeSync } from 'node:fs'
import { dirname } from 'node:path'
import { sleep } from '../../base/clock'
import { codeOf } from '../../base/errors'
import { hasEnded, newOwnerMark } from './owner'

/** A lock is held for one write or one rotation. Held this long, its owner is taken for dead; Pino waits 10 s at exit. */
const STALE_AFTER_MS = 5000
/** The owner signs a lock right after creating it. */
const UNSIGNED_STALE_AFTER_MS = 1000
const LONGEST_WAIT_MS = 4

/**
 * Runs `work` while this thread alone, of all processes, holds the lock file at `path`. It is synchronous throughout,
 * so it also works at exit. docs/files.md describes the protocol.
 */
export function withLock<T>(path: string, work: () => T): T {
  const mark = newOwnerMark()
  acquire(path, mark)
  const acquiredAt = performance.now()
  try {
    return work()
  } finally {
    const mayBeTakenOver = performance.now() - acquiredAt > UNSIGNED_STALE_AFTER_MS
    if (!mayBeTakenOver || holderOf(path)?.mark === mark) rmSync(path, { force: true })
  }
}

function acquire(path: string, mark: string): void {
  let watched: string | undefined
  let watchedSince = 0
  for (let tries = 1; !tryCreate(path, mark); tries++) {
    const holder = holderOf(path)
    if (holder === undefined) continue
    if (holder.identity !== watched) [watched, watchedSince] = [holder.identity, performance.now()]
    const patience = holder.mark === '' ? UNSIGNED_STALE_AFTER_MS : STALE_AFTER_MS
    if (hasEnded(holder.mark) || performance.now() - watchedSince > patience) {
      // Under a second lock, or a slower waiter could remove the lock that a faster one has taken meanwhile.
      withLock(`${path}.break`, () => holderOf(path)?.identity === holder.identity && rmSync(path, { force: true }))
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
    // On a full disk the lock goes unsigned: rotating and pruning under it may be what frees some room.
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

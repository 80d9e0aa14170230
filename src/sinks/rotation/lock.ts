import { closeSync, mkdirSync, openSync, readFileSync, renameSync, statSync, writeSync } from 'node:fs'
import { dirname } from 'node:path'
import { sleep } from '../../base/clock'
import { PATIENCE } from '../../base/deadlines'
import { codeOf } from '../../base/errors'
import { removeFile } from '../files'
import { hasEnded, newOwnerMark } from './owner'

const LONGEST_WAIT_MS = 4
/** On Windows, a lock that is being deleted answers EPERM. So does a folder that is not ours, for ever. */
const MOST_REFUSALS = 100

export class LockLost extends Error {}

/** Tells whether this thread still holds the lock that it last took. */
let isHeld = () => true

/** A process that was suspended may have lost its lock, and what it knew of the files is then out of date. */
function checkLock(): void {
  if (!isHeld()) throw new LockLost('another process took the lock over')
}

export function renameUnderLock(from: string, to: string): void {
  checkLock()
  renameSync(from, to)
}

export function removeUnderLock(path: string): void {
  checkLock()
  removeFile(path)
}

/**
 * Runs `work` while this thread alone, of all processes, holds the lock file at `path`. It is synchronous throughout,
 * so it also works at exit. docs/files.md describes the protocol.
 */
export function withLock<T>(path: string, work: () => T): T {
  const mark = newOwnerMark()
  acquire(path, mark)
  const acquiredAt = performance.now()
  const outer = isHeld
  isHeld = () => performance.now() - acquiredAt < PATIENCE.unsignedLock || holderOf(path)?.mark === mark
  try {
    return work()
  } finally {
    const isOurs = isHeld
    isHeld = outer
    if (isOurs()) removeFile(path)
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
      if (codeOf(error) !== 'EPERM' || ++refusals > MOST_REFUSALS) throw error
      sleep(1)
    }
    if (holder === undefined) continue
    if (holder.identity !== watched) [watched, watchedSince] = [holder.identity, performance.now()]
    const patience = holder.mark === '' ? PATIENCE.unsignedLock : PATIENCE.lock
    if (hasEnded(holder.mark) || performance.now() - watchedSince > patience) {
      // Under a second lock, or a slower waiter could remove the lock that a faster one has taken meanwhile.
      withLock(`${path}.break`, () => holderOf(path)?.identity === holder.identity && removeUnderLock(path))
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

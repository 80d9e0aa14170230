import { Byte } from '../../base/bytes'
import type { OpenRequests } from '../../requests/open-requests'
import { type KeptLines, mayBeSameProcess, OpenKind, type OpenState } from './kept-lines'
import { hashOfId, pidAt } from './request-pairs'

export const NOTHING_OPEN: OpenState = { kind: OpenKind.None, ids: [] }

/** `isHolding` says that the input has lines that it has not passed on, which may open any request. */
export function openStateOf(open: OpenRequests | undefined, isHolding: boolean): OpenState {
  if (open === undefined) return NOTHING_OPEN
  if (isHolding || open.held < open.size) return { kind: OpenKind.Any, ids: [] }
  const ids = open.byIdentity.toArray().flatMap(({ key }) => {
    // A key ends in the pid, the hostname and the id, each after a newline.
    const bytes = key.bytes.subarray(0, key.length)
    const idStart = bytes.lastIndexOf(Byte.Newline) + 1
    const hostnameStart = bytes.lastIndexOf(Byte.Newline, idStart - 2) + 1
    const pidStart = bytes.lastIndexOf(Byte.Newline, hostnameStart - 2) + 1
    return [hashOfId(bytes, idStart, bytes.length), pidAt(bytes, pidStart)]
  })
  return { kind: open.size > 0 ? OpenKind.Servers : OpenKind.None, ids }
}

/** Whether lines that were chosen ahead of time, on the guess that `guessed` would be open, are the right ones. */
export function holdsFor({ skippedIds }: KeptLines, guessed: OpenKind, { kind, ids }: OpenState): boolean {
  if (kind > guessed) return false
  const pidsByHash = new Map<number, number[]>()
  for (let at = 0; at < ids.length; at += 2) pidsByHash.set(ids[at], [...(pidsByHash.get(ids[at]) ?? []), ids[at + 1]])
  for (let at = 0; at < skippedIds.length; at += 2)
    if (pidsByHash.get(skippedIds[at])?.some((pid) => mayBeSameProcess(pid, skippedIds[at + 1]))) return false
  return true
}

/** Connects a sink's backlog to the reports of what becomes of its entries. */

import { entriesText, stalled, toError } from '../../base/errors'
import type { SharedParts } from '../../base/shared-store'
import type { Warn } from '../../base/warnings'
import type { WriteListener } from '../sink'
import { Backlog, type BacklogListener } from './backlog'
import { warnAboutLeftovers } from './leftover-files'

export interface BacklogSettings {
  readonly maxBacklog: number
  readonly parts: SharedParts
  readonly warn: Warn
}

export function backlogListenerFor(listener: WriteListener, warn: Warn): BacklogListener {
  return {
    onDropped: (error, entries) => listener.onLoss(error, entries),
    onError: (error) => listener.onError(error),
    onNewFile: () => warnAboutLeftovers(warn, 'adding a file'),
  }
}

export function openBacklog(
  { parts, maxBacklog: maxBytes, warn }: BacklogSettings,
  listener: WriteListener,
  batchBytes?: number,
): Backlog {
  warnAboutLeftovers(warn, 'starting')
  return new Backlog(parts, maxBytes, backlogListenerFor(listener, warn), { batchBytes })
}

/** Leaves the entries in a file and reports its path. Returns false if they could not be saved, and are lost. */
export function saveBacklog(backlog: Backlog, problem: string, listener: WriteListener): boolean {
  const report = (what: string) => listener.onError(stalled(problem + what))
  try {
    const path = backlog.save()
    const { count } = backlog
    if (path) report(`. ${entriesText(count)} that it did not take ${count === 1 ? 'is' : 'are'} in ${path}`)
    return path !== undefined
  } catch (error) {
    report(`, and its ${backlog.count} entries cannot be saved: ${toError(error).message}`)
    listener.onLoss(error, backlog.clear(false))
    return false
  }
}

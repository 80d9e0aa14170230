/** An HTTP server. */

import { isDeepStrictEqual } from 'node:util'
import { load } from '../../features'
import type { HttpSettings } from '../delivery/http/http-settings'
import type { DeliverySettings } from '../delivery/protocol'
import type { DestinationType, Writer } from '../destination-type'

export interface ServerDestination extends HttpSettings {
  readonly kind: 'server'
}

export const SERVER: DestinationType<ServerDestination, true> = {
  option: 'backlogDir',
  reader: 'server',

  conflictBetween(first, second) {
    const one = first.destination
    const other = second.destination
    if (!sharesLeftovers(first, second)) return undefined
    if (one.url === other.url && isDeepStrictEqual(one.headers, other.headers)) return undefined
    return `${first.label} and ${second.label} have the same "backlogDir", host and path. Give each a "name"`
  },

  canCrossThreads: () => true,
  loadCode: () => load('server'),
  prepare: prepareFolderOf,

  open(server, context) {
    if (context.prepared === undefined) prepareFolderOf(server)
    return load('server').openServer(server, context)
  },
}

/** Two backends that `backlogDir` cannot tell apart would send each other's leftovers. */
export function sharesLeftovers(first: Writer<DeliverySettings>, second: Writer<DeliverySettings>): boolean {
  const one = first.destination
  const other = second.destination
  if (first.name || second.name || one.backlogDir === undefined) return false
  return one.backlogDir === other.backlogDir && one.identity === other.identity
}

export function prepareFolderOf({ backlogDir }: DeliverySettings): true {
  if (backlogDir !== undefined) load('server').prepareFolder(backlogDir)
  return true
}

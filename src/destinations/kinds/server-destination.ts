/** An HTTP server. */

import { isDeepStrictEqual } from 'node:util'
import { load } from '../../features'
import type { DestinationType } from '../destination-type'
import { type HttpSettings, serverOf } from '../http/http-settings'

export interface ServerDestination extends HttpSettings {
  readonly kind: 'server'
}

export const SERVER: DestinationType<ServerDestination, true> = {
  option: 'backlogDir',
  reader: 'server',

  /** Two backends that `backlogDir` cannot tell apart would send each other's leftovers. */
  conflictBetween(first, second) {
    const one = first.destination
    const other = second.destination
    if (first.name || second.name) return undefined
    if (one.backlogDir === undefined || one.backlogDir !== other.backlogDir) return undefined
    if (serverOf(one) !== serverOf(other)) return undefined
    if (one.url === other.url && isDeepStrictEqual(one.headers, other.headers)) return undefined
    return `${first.label} and ${second.label} have the same "backlogDir", host and path. Give each a "name"`
  },

  canCrossThreads: () => true,
  loadCode: () => load('server'),
  prepare,

  open(server, context) {
    if (context.prepared === undefined) prepare(server)
    const { HttpSink } = load('server')
    return new HttpSink(server, context)
  },
}

function prepare({ backlogDir }: ServerDestination): true {
  if (backlogDir !== undefined) load('server').prepareFolder(backlogDir)
  return true
}

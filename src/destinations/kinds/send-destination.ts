/** A function or a module of the user's that sends to some service. */

import { isDeepStrictEqual } from 'node:util'
import { isModuleRef } from '../../base/modules'
import { load } from '../../features'
import type { SendSettings } from '../delivery/protocols/send'
import type { DestinationType } from '../destination-type'
import { prepareFolderOf, sharesLeftovers } from './server-destination'

export interface SendDestination extends SendSettings {
  readonly kind: 'send'
}

export const SEND: DestinationType<SendDestination, true> = {
  option: 'backlogDir',
  reader: 'server',

  conflictBetween(first, second) {
    if (!sharesLeftovers(first, second) || isDeepStrictEqual(first.destination.send, second.destination.send))
      return undefined
    return `${first.label} and ${second.label} both have "send" and the same "backlogDir". Give each a "name"`
  },

  canCrossThreads: ({ send }) => isModuleRef(send),
  moduleOf: ({ send }) => (isModuleRef(send) ? send.module : undefined),
  loadCode: () => load('server'),
  prepare: prepareFolderOf,

  open(settings, context) {
    if (context.prepared === undefined) prepareFolderOf(settings)
    return load('server').openSend(settings, context)
  },
}

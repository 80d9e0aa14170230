/** Stdout, stderr, or another descriptor that someone else opened and will close. */

import { loadColorette } from '../../base/modules'
import { load } from '../../features'
import { DescriptorSink, replacedStream } from '../descriptor'
import type { DestinationType } from '../destination-type'
import { wantsColour } from '../terminal'
import { WritableSink } from '../writable-sink'

export interface DescriptorDestination {
  readonly kind: 'descriptor'
  readonly fd: number
}

export const STDOUT: DescriptorDestination = { kind: 'descriptor', fd: 1 }

export const DESCRIPTOR: DestinationType<DescriptorDestination> = {
  option: 'stream',
  isSame: (first, second) => first.fd === second.fd,
  canCrossThreads: ({ fd }) => !replacedStream(fd),

  loadCode({ fd }) {
    load('pipes')
    if (wantsColour(fd)) loadColorette()
  },

  open({ fd }, context) {
    const replaced = replacedStream(fd)
    if (replaced) return new WritableSink(replaced, context.listener)
    if (context.mayBlock) return new DescriptorSink(fd, context.listener)
    return load('pipes').openDescriptor(fd, context)
  },
}

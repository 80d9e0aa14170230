/** A writable stream of the app's own. */

import type { DestinationType } from '../destination-type'
import { type WritableLike, WritableSink } from '../writable-sink'

export interface StreamDestination {
  readonly kind: 'stream'
  readonly stream: WritableLike
}

export const STREAM: DestinationType<StreamDestination> = {
  option: 'stream',
  isSame: (first, second) => first.stream === second.stream,
  canCrossThreads: () => false,
  open: ({ stream }, { listener }) => new WritableSink(stream, listener),
}

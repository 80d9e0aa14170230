/** The sinks that keep a backlog for a slow reader, rather than wait for it. */

import type { SharedParts } from '../base/shared-store'
import { type BacklogSettings, DEFAULT_MAX_BACKLOG } from '../destinations/backlog/backlog-reports'
import { BacklogSink } from '../destinations/backlog/backlog-sink'
import type { Channel, Sink, WriteListener } from '../destinations/sink'
import type { BackendConfig } from '../options/config'
import { ownerOfDestination, type SinkContext } from './create-sink'

export { descriptorChannel, FifoChannel, WindowsPipeChannel } from '../destinations/backlog/pipe-channels'

export function createBacklogSink(
  createChannel: (parts: SharedParts) => Channel,
  config: BackendConfig,
  listener: WriteListener,
  context: SinkContext,
): Sink {
  const settings = backlogSettingsOf(config, context)
  return new BacklogSink(createChannel(settings.parts), listener, { ...settings, mayBlock: context.mayBlock })
}

export function backlogSettingsOf(config: BackendConfig, { store, warn }: SinkContext): BacklogSettings {
  return { maxBytes: config.maxBacklog ?? DEFAULT_MAX_BACKLOG, parts: store.partsOf(ownerOfDestination(config)), warn }
}

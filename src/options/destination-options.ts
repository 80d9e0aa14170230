/** The one place where options decide a destination's kind. */

import type { Destination } from '../destinations/destination-table'
import { STDOUT } from '../destinations/kinds/descriptor-destination'
import { load } from '../features'
import type { Checker } from './checker'
import type { BackendSettings, DestinationSetting } from './config'
import { rotationOf } from './rotation-options'

/** Each of these says where entries go, so a backend takes only one of them. */
export const DESTINATION_OPTIONS = ['destination', 'stream', 'logger', 'target', 'url', 'send'] as const

/** The formatter, or the built-in one that it extends. */
export function baseFormatterOf({ formatter }: BackendSettings): unknown {
  return Object(formatter).base ?? formatter
}

export function isOtlp(settings: BackendSettings): boolean {
  return baseFormatterOf(settings) === 'otlp'
}

/** The descriptor that the entries end up in, where that is known before the destination is opened. */
export function descriptorOf({ stream, url, target, logger, send }: BackendSettings): number | undefined {
  if (stream === undefined) return (url ?? target ?? logger ?? send) === undefined ? STDOUT.fd : undefined
  const fd: unknown = typeof stream === 'number' ? stream : Object(stream).fd
  return typeof fd === 'number' ? fd : undefined
}

export function destinationOf(settings: BackendSettings, checker: Checker): Destination {
  const { stream, url, target, options = {}, logger, send, append = true, mode } = settings
  if (target !== undefined) return { kind: 'transport', target, options }
  if (logger !== undefined) return { kind: 'logger', logger }
  if (send !== undefined) return { kind: 'send', ...load('serverOptions').sendSettingsOf(send, settings) }
  if (typeof stream === 'number') return { kind: 'descriptor', fd: stream }
  if (typeof stream === 'object') return { kind: 'stream', stream }
  if (stream !== undefined) return { kind: 'file', path: stream, append, mode, rotation: rotationOf(settings, stream) }
  if (url === undefined && !isOtlp(settings)) return STDOUT
  return { kind: 'server', ...load('serverOptions').httpSettingsOf(settings, isOtlp(settings), checker) }
}

/** The rest of the code must go by the destination, so these settings are not passed on. */
export function withoutDestinationSettings(settings: BackendSettings): Omit<BackendSettings, DestinationSetting> {
  const { destination, stream, url, target, options, logger, send, append, mode, ...rest } = settings
  return rest
}

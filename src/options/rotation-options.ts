import type { RotationPolicy } from '../destinations/rotation/rotation'
import { namesAround } from './compat/pino-roll-options'
import type { BackendSettings } from './config'

const DEFAULT_SHIFT_SIZE = 1024 * 1024
const DEFAULT_SHIFT_AGE = 7

export function rotationOf(settings: BackendSettings, path: string): RotationPolicy | undefined {
  const { shiftAge, shiftSize, maxFiles, maxAge, maxTotalSize, series } = settings
  if (!series && (shiftAge === 0 || (shiftAge ?? shiftSize) === undefined)) return undefined
  const period = typeof shiftAge === 'string' ? shiftAge : undefined
  const numberedFiles = shiftAge && typeof shiftAge === 'number' ? Math.min(shiftAge, maxFiles ?? shiftAge) : maxFiles
  const isOpenEnded = period !== undefined || series !== undefined
  return {
    period,
    suffix: settings.shiftPeriodSuffix ?? (period === 'hourly' ? '%Y%m%d%H' : '%Y%m%d'),
    timeZone: isOpenEnded ? settings.timeZone : undefined,
    keepsExtension: settings.keepExtension ?? false,
    series: series && { period, dateFormat: settings.shiftPeriodSuffix, ...series, ...namesAround(path) },
    maxBytes: shiftSize ?? (isOpenEnded ? Infinity : DEFAULT_SHIFT_SIZE),
    maxFiles: numberedFiles ?? (isOpenEnded || maxAge || maxTotalSize ? Infinity : DEFAULT_SHIFT_AGE),
    maxAgeMs: maxAge ?? Infinity,
    maxTotalBytes: maxTotalSize ?? Infinity,
    compress: settings.compress ?? false,
  }
}

/** The one table of the log services' formats. A row makes a formatter, and lets the command read its lines back. */

import { DATADOG } from './formats/datadog'
import { ECS } from './formats/ecs'
import { GCP } from './formats/gcp'
import { LAMBDA } from './formats/lambda'

/** `formatter: 'auto'` takes the first row whose platform it detects. */
export const PLATFORMS = {
  lambda: LAMBDA,
  gcp: GCP,
  datadog: DATADOG,
  ecs: ECS,
}

export type Platform = keyof typeof PLATFORMS

export const PLATFORM_NAMES = Object.keys(PLATFORMS) as Platform[]

export function isPlatform(name: unknown): name is Platform {
  return typeof name === 'string' && Object.hasOwn(PLATFORMS, name)
}

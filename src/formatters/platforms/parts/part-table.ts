import { ERROR_PARTS } from './error-parts'
import { HEADING_PARTS } from './heading-parts'
import { REQUEST_PARTS } from './request-parts'
import { TRACE_PARTS } from './trace-parts'

export const PARTS = { ...HEADING_PARTS, ...TRACE_PARTS, ...ERROR_PARTS, ...REQUEST_PARTS }

export type PartName = keyof typeof PARTS

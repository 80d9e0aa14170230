/** What the table of a log service's format can say. One writer and one reader work from it, so it holds no code. */

import type { StandardLevel } from '../../entry/levels'
import type { PartName } from './parts/part-table'

/** The same value on every line. */
export class Constant {
  constructor(readonly value: unknown) {}
}

/** An attribute of the backend's `resource`. If that is not set, the app may use the key. */
export class Attribute {
  constructor(readonly name: string) {}
}

export type Leaf = PartName | Constant | Attribute

/** A line's keys in their order, each with what it holds. An object that would be empty is left out. */
export interface Keys {
  readonly [key: string]: Leaf | Keys
}

export interface PlatformFormat {
  readonly keys: Keys
  /** The command knows the format by its keys up to this one, in their order. Only the time and the message may be missing. */
  readonly lastKeyOfHeading: string
  /** The service's names for the levels. Without these, a level keeps its own name. */
  readonly levels?: Readonly<Record<StandardLevel, string>>
  /** Other keys that the service would read in place of ours, or would refuse. */
  readonly reserved?: readonly string[]
  /** Whether the service takes the key `a.b` for the member `b` of an object `a`. */
  readonly splitsDots?: boolean
  /** Whether the service takes any text as a trace id or a span id, and not only hexadecimal digits. */
  readonly takesAnyId?: boolean
  /** For each attribute, the environment variables that stand in for it. The first one that is set wins. */
  readonly variables: Readonly<Record<string, readonly string[]>>
  /** `formatter: 'auto'` chooses the format if one of these environment variables is set. */
  readonly detectedBy?: readonly string[]
}

// These are OpenTelemetry's names for attributes, so one `resource` serves OTLP and the log services alike.
export const SERVICE_NAME = 'service.name'
export const SERVICE_VERSION = 'service.version'
export const ENVIRONMENT = 'deployment.environment.name'
/** On Google Cloud, this is the project. */
export const CLOUD_ACCOUNT = 'cloud.account.id'

export function isLeaf(node: Leaf | Keys): node is Leaf {
  return typeof node === 'string' || node instanceof Constant || node instanceof Attribute
}

export function leavesOf(keys: Keys): Leaf[] {
  return Object.values(keys).flatMap((node) => (isLeaf(node) ? node : leavesOf(node)))
}

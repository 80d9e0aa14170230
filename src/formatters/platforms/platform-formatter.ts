import { Byte, type ByteBuffer } from '../../base/bytes'
import type { Entry } from '../../entry/entry'
import { valueOfText } from '../../json/json-value'
import { ignoredRequestFields } from '../../requests/ignored-fields'
import { requestValues } from '../../requests/request-values'
import { type Formatter, type FormatterSettings, LOG_SERVICE_NEEDS, onceARequest } from '../formatter'
import { renaming } from '../json-output'
import { EntryView } from './entry-view'
import { IgnoredPaths } from './ignored-paths'
import { KeyWriter } from './key-writer'
import type { PartName } from './parts/part-table'
import { PayloadWriter } from './payload-writer'
import {
  Attribute,
  CLOUD_ACCOUNT,
  Constant,
  type Keys,
  leavesOf,
  type PlatformFormat,
  SERVICE_NAME,
} from './platform-format'
import { ReservedKeys } from './reserved-keys'

/** `rename` may speak of these parts by the keys that Pino gives them. */
const PINO_KEYS = new Map<string, PartName>([
  ['level', 'level'],
  ['time', 'time'],
  ['msg', 'message'],
  ['pid', 'pid'],
  ['hostname', 'hostname'],
])

export function create(format: PlatformFormat, settings: FormatterSettings): Formatter {
  const keyOf = (name: string) => Object.keys(format.keys).find((key) => format.keys[key] === PINO_KEYS.get(name))
  const renames = Object.entries(settings.rename ?? {}).map(([from, to]) => [keyOf(from) ?? from, to])
  return renaming(new PlatformFormatter(format, settings), settings.rename && Object.fromEntries(renames))
}

/** Writes the keys of a log service's table, and then the app's fields. A request gets one line. */
class PlatformFormatter implements Formatter {
  readonly accepts = onceARequest
  readonly needs = LOG_SERVICE_NEEDS
  private readonly view: EntryView
  private readonly keys: KeyWriter
  private readonly payload: PayloadWriter

  constructor(format: PlatformFormat, settings: FormatterSettings) {
    const { ignore = [], parser, resource = {} } = settings
    const ignored = new IgnoredPaths(ignore)
    this.view = new EntryView(format, settings, ignored)
    const hidden = [...ignore, ...ignoredRequestFields(ignore, parser.requests)]
    const context = { format, settings, ignored, request: requestValues(parser.requests, this.view.details, hidden) }
    const keys = keysFor(format, resource)
    this.keys = new KeyWriter(keys, context)
    this.payload = new PayloadWriter(context, new ReservedKeys(format, Object.keys(keys)))
  }

  write(entry: Entry, out: ByteBuffer): void {
    if (entry.text?.trim() === '') return
    const start = out.length
    this.view.read(entry)
    this.keys.write(this.view, out)
    this.payload.write(this.view, out)
    // The brace takes the place of the first key's comma.
    if (out.length === start) out.push(Byte.Comma)
    out.bytes[start] = Byte.OpenBrace
    out.push(Byte.CloseBrace)
    out.push(Byte.Newline)
  }
}

/** The table's keys without those of attributes that are not set, and with one for each attribute that it lacks. */
function keysFor(format: PlatformFormat, resource: Readonly<Record<string, unknown>>): Keys {
  const isUnset = (node: Keys[string]) => node instanceof Attribute && !(node.name in resource)
  const keys = Object.fromEntries(Object.entries(format.keys).filter(([, node]) => !isUnset(node)))
  const reserved = new ReservedKeys(format, Object.keys(keys))
  for (const name of Object.keys(resource)) {
    if (hasPlaceFor(name, format)) continue
    const key = reserved.collides(name, valueOfText('')) ? `payload_${name}` : name
    keys[key] = new Constant(resource[name])
  }
  return keys
}

function hasPlaceFor(attribute: string, { keys }: PlatformFormat): boolean {
  const leaves = leavesOf(keys)
  if (attribute === CLOUD_ACCOUNT && leaves.includes('googleTrace')) return true
  return attribute === SERVICE_NAME || leaves.some((leaf) => leaf instanceof Attribute && leaf.name === attribute)
}

import type { ByteBuffer } from '../../../base/bytes'
import { type Entry, TRACE_ID, TRACE_PATH } from '../../../entry/entry'
import { asLogged, GOOGLE_SAMPLED, type IdKey, TRACE_FLAGS } from '../../../requests/trace-ids'
import type { FormatterSettings } from '../../formatter'
import type { LineFields } from '../line-fields'
import { framing, type Paint } from '../palette'

/** The end of the id is shown, because some ids begin with a timestamp. */
const SHOWN_CHARACTERS = 8
const ID_JSON = /^(?:"[\w-]+"|\d+)$/

/** On a terminal, the end of the trace id stands in an entry's heading, in place of the keys that tracing adds. */
export class ShortTraceId {
  private readonly paint: Paint

  private constructor(
    private readonly settings: FormatterSettings,
    faint: Paint,
    private readonly lineFields: LineFields,
  ) {
    this.paint = framing(faint, '[', ']', ' ')
  }

  /** Returns undefined if the options ask for those keys as they were logged, or not at all. */
  static of(settings: FormatterSettings, faint: Paint, lineFields: LineFields): ShortTraceId | undefined {
    const { isTerminal, include, hideObject, prettifiers = {}, parser } = settings
    const keys = [...parser.traceIds.trace.all, ...parser.traceIds.span.all]
    const hasPrettifier = keys.some(({ path }) => Object.hasOwn(prettifiers, path.name.split('.')[0]))
    return isTerminal && !include && !hideObject && !hasPrettifier
      ? new ShortTraceId(settings, faint, lineFields)
      : undefined
  }

  /** Writes the id if the entry has one, and returns the keys and paths that the payload then goes without. */
  write(entry: Entry, out: ByteBuffer): string[] {
    const { ignore = [], parser } = this.settings
    const id = entry.find(TRACE_PATH)
    const json = id?.json() ?? ''
    if (id === undefined || !ID_JSON.test(json)) return []
    // Another id under one of the other spellings is news, and so stays in the payload.
    const hasThatId = (key: IdKey) => {
      const logged = entry.findLogged(key.path)
      return logged !== undefined && asLogged(logged, key).json() === json
    }
    const sources = parser.traceIds.trace.all.filter(hasThatId).map(({ path }) => path.text)
    const isIgnored = (name: string) =>
      name === TRACE_ID.name || sources.some((path) => `${path}.`.startsWith(`${name}.`))
    const shown = json.replaceAll('"', '').slice(-SHOWN_CHARACTERS)
    if (!ignore.some(isIgnored) && this.lineFields.isNew(TRACE_ID, id))
      out.write(this.paint.open.text() + shown + this.paint.close.text())
    return [...sources, ...parser.traceIds.span.all.map(({ path }) => path.text), ...TRACE_FLAGS, GOOGLE_SAMPLED]
  }
}

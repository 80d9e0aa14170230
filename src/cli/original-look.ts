/** Prints an entry of our own files as it stood there, unless the options ask for another look. */

import { ByteBuffer } from '../base/bytes'
import { type Entry, type Original, Path, type Request } from '../entry/entry'
import { dropCodes } from '../entry/prefix'
import { combineNeeds } from '../entry/stage'
import { asLogged, type Formatter, type FormatterSettings } from '../formatters/formatter'
import { createFormatter, formatterTypeOf } from '../formatters/formatter-table'
import { isPlatform } from '../formatters/platforms/platform-table'
import { ACCESS_LOGS, TEMPLATES } from '../formatters/template/built-in-templates'
import { EntryBuilder } from '../input/entry-builder'
import type { RecordParser } from '../input/record-parser'
import { OptionalField } from '../requests/request-fields'
import { RequestRole } from '../requests/request-recogniser'
import { RequestView } from '../requests/request-view'

/** What another server's access log has after the format's own fields. */
const EXTRA = new Path('extra')
const WRITERS: Readonly<Record<Original['format'], Partial<FormatterSettings>>> = {
  json: { formatter: 'json', ignore: [] },
  details: { formatter: 'string', template: TEMPLATES.details, ignore: [] },
  rack: { formatter: 'rack', ignore: [] },
  common: { formatter: 'rack', template: ACCESS_LOGS.common },
  combined: { formatter: 'rack', template: ACCESS_LOGS.combined },
}
/** Each version of each service needs a writer of its own. */
const MAX_WRITERS = 100
/** Colour and width are not among these, since they describe the terminal. */
const LOOK: readonly (keyof FormatterSettings)[] = [
  ...(['template', 'ignore', 'include', 'hideObject', 'timeFormat', 'timeZone', 'timeMask'] as const),
  ...(['headline', 'prettifiers', 'errorProps', 'levelFirst', 'rename', 'levelFormat'] as const),
]

/** `isNamed` says that the user chose the formatter. */
export function withOriginalLook(settings: FormatterSettings, isNamed = false): Formatter {
  const base = createFormatter(settings)
  const { formatter = 'string', progname, parser, group } = settings
  const asksForLook =
    typeof formatter !== 'string' || progname.isSet || group || LOOK.some((name) => settings[name] !== undefined)
  // The pino formatter passes any JSON on as it came, and the formatters for people do so with text.
  const keepsJson = formatter === 'pino'
  if (asksForLook || (!keepsJson && (isNamed || !formatterTypeOf(settings).isForPeople))) return base

  const builder = new EntryBuilder(parser)
  const writerOf = writerFinder(settings)
  const reader = settings.reader === 'server' ? undefined : settings.reader
  const lines = keepsJson ? createFormatter({ ...settings, reader }) : base
  const originalOf = ({ meta: { original } }: Entry) =>
    (original?.format === 'json') === keepsJson ? original : undefined
  const requestOnItsOwn = requestFinder(parser)
  // An entry that a filter has changed is written anew, by the formatter that first wrote it.
  const writeAnew = (entry: Entry, original: Original, out: ByteBuffer) => {
    const { platform, timeText } = original
    const request = platform === undefined ? entry.request : requestOnItsOwn(entry)
    writerOf(original).write(builder.copy(entry, { request, meta: { ...entry.meta, timeText } }), out)
  }
  const accessLineOf = (entry: Entry, original: Original) => {
    const line = new ByteBuffer()
    const extra = entry.find(EXTRA)?.text()
    writeAnew(entry, original, line)
    return line.text().trimEnd() + (extra === undefined ? '' : ` ${extra}`)
  }
  return {
    needs: combineNeeds([base.needs, { requests: !keepsJson }]),
    accepts: (entry) => (originalOf(entry) ? asLogged : base.accepts)(entry),
    write(entry, out) {
      const original = originalOf(entry)
      if (original === undefined) return base.write(entry, out)
      const isAccessLine = original.format === 'common' || original.format === 'combined'
      const text = original.text ?? (isAccessLine ? accessLineOf(entry, original) : undefined)
      if (text === undefined) return writeAnew(entry, original, out)
      for (const line of dropCodes(text, settings.colour).split('\n'))
        lines.write(builder.copy(entry, { text: line }), out)
    },
  }
}

function writerFinder(settings: FormatterSettings): (original: Original) => Formatter {
  const writers = new Map<string, Formatter>()
  return ({ format, platform, resource }) => {
    const key = JSON.stringify([format, platform, resource])
    const look = isPlatform(platform) ? { formatter: platform, resource } : WRITERS[format]
    if (writers.size > MAX_WRITERS) writers.clear()
    const writer = writers.get(key) ?? createFormatter({ ...settings, ...look, reader: undefined, colour: false })
    writers.set(key, writer)
    return writer
  }
}

/** The pino formatter is given no requests. A log service's line holds all of one, so it needs no joining. */
function requestFinder({ requests }: RecordParser): (entry: Entry) => Request | undefined {
  const view = new RequestView(requests)
  const info = { phase: 'completed', optionalFields: OptionalField.AccessLog } as const
  return (entry) => {
    const role = requests.roleOf(entry)
    const isWhole = role === RequestRole.Whole || role === RequestRole.OwnWhole || role === RequestRole.Closing
    return isWhole ? view.load(entry.fields, undefined, info) : undefined
  }
}

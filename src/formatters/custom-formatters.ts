import { Byte } from '../base/bytes'
import { choicesFor, invalidArgument, invalidOption, quoted } from '../base/errors'
import { ABSENT, type Entry as EntryView, Path } from '../entry/entry'
import { type Entry, Snapshotter } from '../entry/snapshot'
import { EntryBuilder, type FindEdits } from '../input/entry-builder'
import type { Edit } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import type { Value } from '../json/json-value'
import { USER_CODE_NEEDS } from '../requests/request-fields'
import {
  asLogged,
  BUILT_IN_FORMATTERS,
  type BuiltInFormatter,
  type Formatter,
  type FormatterSettings,
} from './formatter'

/** Turns an entry into text. A newline is added if it has none, and an empty string prints nothing. */
export type FormatFunction = (entry: Entry) => string

/** Gives a field's new value. It is declared as a method so that you may narrow the type of `value`. */
export type FieldRewriter = { rewrite(value: unknown, entry: Entry): unknown }['rewrite']

export interface ExtendedFormatter {
  readonly base: BuiltInFormatter
  readonly fields: Readonly<Record<string, FieldRewriter>>
}

export type CustomFormatter = FormatFunction | { format: FormatFunction } | ExtendedFormatter

/**
 * A built-in formatter with some fields rewritten first. A field is a payload key, a dotted path, or one of `message`,
 * `severity` and `time`. Entries that lack the field are left alone.
 *
 * @example
 * extendFormatter('string', { user_id: (id) => `#${id}` })
 */
export function extendFormatter(
  base: BuiltInFormatter | ExtendedFormatter,
  fields: Readonly<Record<string, FieldRewriter>>,
): ExtendedFormatter {
  const extended =
    typeof base === 'string' ? { base, fields } : { base: base.base, fields: { ...base.fields, ...fields } }
  if (!BUILT_IN_FORMATTERS.includes(extended.base)) {
    const name = String(extended.base)
    throw invalidOption(`cannot extend the formatter ${quoted(name)}${choicesFor(name, BUILT_IN_FORMATTERS)}`)
  }
  const wrong = Object.keys(fields).find((name) => typeof fields[name] !== 'function')
  if (wrong !== undefined) throw invalidOption(`the rewriter of ${quoted(wrong)} must be a function`)
  return extended
}

export function isExtendedFormatter(formatter: unknown): formatter is ExtendedFormatter {
  const { base, fields } = Object(formatter)
  return BUILT_IN_FORMATTERS.includes(base) && typeof fields === 'object' && fields !== null
}

export function isCustomFormatter(value: unknown): value is CustomFormatter {
  return typeof value === 'function' || typeof Object(value).format === 'function' || isExtendedFormatter(value)
}

/** Logging cannot wait, and a promise that nobody handles would end the process if it were rejected. */
export function refusePromise<T>(result: T, who: string): T {
  if (typeof Object(result).then !== 'function') return result
  Promise.resolve(result).catch(() => {})
  throw invalidArgument(`${who} returned a promise, but must answer at once`)
}

export function functionFormatter({ formatter, progname, ignore }: FormatterSettings): Formatter {
  const own = formatter as FormatFunction | { format: FormatFunction }
  const format: FormatFunction = typeof own === 'function' ? own : (entry) => own.format(entry)
  const snapshots = new Snapshotter(progname, ignore)
  return {
    needs: USER_CODE_NEEDS,
    accepts: asLogged,
    write(entry, out) {
      const text: unknown = refusePromise(format(snapshots.take(entry)), 'the formatter')
      if (typeof text !== 'string') {
        throw invalidArgument(`the formatter must return a string, not ${typeof text}`)
      }
      out.write(text)
      if (text !== '' && !text.endsWith('\n')) out.push(Byte.Newline)
    },
  }
}

export function rewritingFormatter(own: ExtendedFormatter, base: Formatter, settings: FormatterSettings): Formatter {
  const { progname, ignore, parser } = settings
  const { severity: rewriteSeverity, time: rewriteTime, ...others } = own.fields
  const targets = Object.entries(others).map(([name, rewrite]) => ({ path: new Path(name), rewrite }))
  const snapshots = new Snapshotter(progname, ignore)
  const builder = new EntryBuilder(parser)
  const locate = (entry: EntryView, path: Path): Value | undefined =>
    path.text === 'message' && entry.messageAt !== ABSENT ? entry.fields.value(entry.messageAt) : entry.find(path)

  const write: Formatter['write'] = (entry, out) => {
    let snapshot: Entry | undefined
    const call = (rewrite: FieldRewriter, value: unknown) => {
      snapshot ??= snapshots.take(entry)
      return refusePromise(rewrite(value, snapshot), 'a field rewriter')
    }
    // An edit makes the request's fields be derived again, so each of them is looked up in the record being edited.
    const findEdits: FindEdits = (fields, own) =>
      targets.flatMap(({ path, rewrite }): Edit[] => {
        const value = own ? locate(own, path) : fields.get(path.key)
        if (value?.source !== fields.source || fields === entry.request?.opening) return []
        return [{ start: value.start, end: value.end, json: toJson(call(rewrite, value.decode())) }]
      })
    const edited = builder.edit(entry, findEdits)
    let { severity, meta } = entry
    if (rewriteSeverity) {
      const label = String(call(rewriteSeverity, severity.name)).replace(/\r?\n/g, ' ')
      severity = { ...severity, label, isRewritten: true, index: -1 }
    }
    if (rewriteTime && entry.hasTime) meta = { ...meta, timeText: String(call(rewriteTime, new Date(entry.time))) }
    base.write(builder.copy(edited, { severity, meta }), out)
  }
  return { needs: USER_CODE_NEEDS, accepts: base.accepts, write }
}

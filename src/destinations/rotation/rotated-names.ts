/** The names of rotated files. The writer knows its live file's name, while the command has to guess it. */

import { readdirSync } from 'node:fs'
import { basename, dirname, extname, join } from 'node:path'
import { nameKeyFor } from '../../base/platform'
import { DAYS, MONTHS } from '../../base/strftime'
import { unlessDeleted } from '../file-system'

/** A name of the form `<stem><separator><suffix><extension>`, where the live file is `<stem><extension>`. */
interface RotatedName {
  readonly stem: string
  /** A dot in our names. logrotate puts a dash before a date, and pm2-logrotate two underscores. */
  readonly separator: string
  /** A number or a date. It is empty for the live file. */
  readonly suffix: string
  /** Empty where the suffix comes last, as in `app.log.1`. */
  readonly extension: string
}

export interface RotatedFile extends RotatedName {
  /** The plain file first. The compressed one is beside it only while it replaces the plain one, or after a crash. */
  readonly paths: string[]
}

const LOG_EXTENSION = /\.(?:log|json|jsonl|ndjson|logfmt|txt|out|err)$/i
const DATE_WORD = [...DAYS, ...MONTHS].map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join('|')
const NUMBER_OR_DATE = new RegExp(`^(?:\\d|${DATE_WORD})(?:[\\d._:+TtWZ-]|${DATE_WORD})*$`)
/** After `app.log.`, words may stand beside the digits, as in `week42`. A checksum's file is no log. */
const WORDS_AND_DIGITS = /^(?!sha\d)[^.]*\d\d[^.]*(?:\.\d+)?$/
const OCTET = '(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)'
/** `app.log.23.10.15.1` is a date with a counter, although it has the form of an address. */
const IPV4_ADDRESS = new RegExp(`(?<!\\d\\.?|\\.log\\.(?=(?:\\d\\d\\.){3}))(?:${OCTET}\\.){3}${OCTET}(?!\\d)`)

export const liveNameOf = ({ stem, extension }: RotatedName) => stem + extension

/** Every way to read a name, with the longest suffix first. */
function* parseName(name: string): Generator<RotatedName> {
  for (const extension of new Set(['', extname(name)])) {
    const base = name.slice(0, name.length - extension.length)
    for (const { 0: separator, index } of base.matchAll(/(?<=.)(?:__|[._-])(?=.)/g))
      yield { stem: base.slice(0, index), separator, suffix: base.slice(index + separator.length), extension }
  }
}

/** The reading that a name most likely has, for a caller that knows nothing of the writer's options. */
export function guessName(name: string): RotatedName {
  const address = IPV4_ADDRESS.exec(name)
  const shortestStem = address ? address.index + address[0].length : 0
  for (const parsed of parseName(name)) if (parsed.stem.length >= shortestStem && isLikely(parsed)) return parsed
  return { stem: name, separator: '', suffix: '', extension: '' }
}

function isLikely({ stem, separator, suffix, extension }: RotatedName): boolean {
  if (!/^$|^\.[a-z]\w*$/i.test(extension)) return false
  // After a dash only a date counts, since `worker-1.log` and `worker-2.log` are two logs.
  if (separator !== '.') return /^\d{4}-?\d\d/.test(suffix) && NUMBER_OR_DATE.test(suffix)
  return NUMBER_OR_DATE.test(suffix) || (extension === '' && LOG_EXTENSION.test(stem) && WORDS_AND_DIGITS.test(suffix))
}

/** Whether a live file's name has a log's extension, or none. */
export function isLogName(name: string): boolean {
  const rest = name.replace(new RegExp(`\\.?${IPV4_ADDRESS.source}$`), '')
  return LOG_EXTENSION.test(rest) || !rest.includes('.')
}

type NameKey = (name: string) => string

/** The files of a folder that `read` gives a reading for. It gets each name without `.gz`, and how the folder compares names. */
export function listFiles(
  folder: string,
  read: (name: string, keyOf: NameKey) => RotatedName | undefined,
): { files: RotatedFile[]; keyOf: NameKey } {
  const entries = readdirSync(folder, { withFileTypes: true })
  const keyOf = nameKeyFor(
    folder,
    entries.map(({ name }) => name),
  )
  const files = new Map<string, RotatedFile>()
  for (const entry of entries) {
    const name = entry.name.replace(/\.gz$/, '')
    const parsed = entry.isDirectory() ? undefined : read(name, keyOf)
    if (parsed === undefined) continue
    const paths = [...(files.get(keyOf(name))?.paths ?? []), join(folder, entry.name)]
    files.set(keyOf(name), { ...parsed, paths: paths.sort((a, b) => a.length - b.length) })
  }
  return { files: [...files.values()], keyOf }
}

/** Our old files are `<stem>.<suffix><extension>`, with `.gz` after that once they are compressed. The stem is a path. */
type Naming = Pick<RotatedName, 'stem' | 'extension'>

export const pathOf = ({ stem, extension }: Naming, suffix: string | number) => `${stem}.${suffix}${extension}`

/** The files that have one of these namings, which share a folder. */
export function filesNamed(namings: readonly Naming[]): RotatedFile[] {
  const read = (name: string, keyOf: NameKey) => {
    const keys = namings.map(({ stem, extension }) => keyOf(`${basename(stem)}/${extension}`))
    const fits = ({ stem, separator, extension }: RotatedName) =>
      separator === '.' && keys.includes(keyOf(`${stem}/${extension}`))
    return [...parseName(name)].findLast(fits)
  }
  const folder = dirname(pathOf(namings[0], 1))
  return unlessDeleted(folder, () => listFiles(folder, read).files) ?? []
}

/** The naming of new files comes first. Files from before `keepExtension` was turned on keep theirs. */
export function namingsOf(livePath: string, keepsExtension: boolean): Naming[] {
  const extension = keepsExtension ? extname(livePath) : ''
  const appended = { stem: livePath, extension: '' }
  return extension === '' ? [appended] : [{ stem: livePath.slice(0, -extension.length), extension }, appended]
}

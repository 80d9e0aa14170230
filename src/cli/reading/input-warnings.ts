/** Warnings about input that is shown as plain text although it may hold entries. */

import type { Warn } from '../../base/warnings'
import type { Entry } from '../../entry/entry'
import { type EntryTest, editStage, type Stage } from '../../entry/stage'

const UTF_16 = /(?:[^\0]\0){4}/
const RECORD_IN_QUOTES = /\{(""|\\")\w+\1:/

/** Warns about a line that is UTF-16 or quoted JSON, and returns whether it is one. The line may be Latin-1 bytes. */
export function warnIfUnread(line: string, warn: Warn): boolean {
  if (line.includes('\0') && UTF_16.test(line)) {
    warn(
      "some input is UTF-16 amid UTF-8, as PowerShell's >> writes it, and is shown as text. Append with Out-File -Encoding utf8",
    )
    return true
  }
  const quotes = RECORD_IN_QUOTES.exec(line)?.[1]
  if (quotes === undefined) return false
  warn(
    `some input is JSON inside ${quotes === '""' ? 'CSV' : 'quotes'}, and is shown as text. Export the log as JSON, or unwrap it first`,
    'wrapped',
  )
  return true
}

export function warnAboutEncoding(what: string, warn: Warn): void {
  warn(`${what} is not UTF-8, and shows as \ufffd. Convert it, as with iconv`)
}

/** Counts the lines of plain text that were hidden, and those that were shown although filters could not parse them. */
export class TextTally {
  private read = 0
  /** For each backend, how many of those lines it got, and how many lines it printed under filters. */
  private readonly backends: { passed: number; unchecked: number }[] = []

  /** `isWanted` is false for a line that the user asked to hide, which needs no warning. */
  constructor(private readonly isWanted: EntryTest) {}

  get hidden(): number {
    return this.read - Math.max(0, ...this.backends.map(({ passed }) => passed))
  }

  add(entry: Entry): void {
    if (entry.text?.trim() && this.isWanted(entry)) this.read++
  }

  stageFor(hasFilters: boolean): Stage {
    const counts = { passed: 0, unchecked: 0 }
    this.backends.push(counts)
    return editStage((entry) => {
      if (!entry.text?.trim()) return entry
      if (this.isWanted(entry)) counts.passed++
      if (hasFilters) counts.unchecked++
      return entry
    })
  }

  /** `isLeftOut` says that the answer is a count or the like, which has no place for such lines. */
  report(warn: Warn, isLeftOut: boolean): void {
    const unchecked = Math.max(0, ...this.backends.map((counts) => counts.unchecked))
    const lines = (count: number) =>
      count === 1 ? '1 line that is no entry was' : `${count} lines that are no entries were`
    const findings = [
      isLeftOut &&
        this.read > 0 &&
        `${lines(this.read)} left out of the answer. To count such lines, search for their text, as in --grep /error/i --count`,
      !isLeftOut &&
        this.hidden > 0 &&
        `${lines(this.hidden)} hidden, and may tell of a crash. Read the input with --level alone to see such lines`,
      unchecked > 0 &&
        `${lines(unchecked)} shown, and filters may have missed secrets there. Check before you share the output`,
    ]
    if (findings.some(Boolean)) warn(findings.filter(Boolean).join('. '), 'text')
  }
}

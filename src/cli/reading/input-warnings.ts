/** Warnings about input that is shown as plain text although it may hold entries. */

import type { Warn } from '../../base/warnings'
import type { Stage } from '../../entry/stage'
import type { BackendConfig } from '../../options/resolve-options'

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
  private hidden = 0
  private unchecked = 0
  /** What has become of the last line so far. */
  private last: 'blank' | 'hidden' | 'shown' | 'unchecked' = 'blank'

  /** Counts a line as hidden, until the stage of some backend sees it pass. */
  add(text: string): void {
    this.last = text.trim() === '' ? 'blank' : 'hidden'
    if (this.last === 'hidden') this.hidden++
  }

  stageFor({ redaction }: BackendConfig): Stage {
    return {
      connect: (next) => (entry) => {
        if (entry.text !== undefined && (this.last === 'hidden' || this.last === 'shown')) {
          if (this.last === 'hidden') this.hidden--
          if (redaction) this.unchecked++
          this.last = redaction ? 'unchecked' : 'shown'
        }
        next(entry)
      },
    }
  }

  report(warn: Warn): void {
    const lines = (count: number) =>
      count === 1 ? '1 line that is no entry was' : `${count} lines that are no entries were`
    const findings = [
      this.hidden > 0 &&
        `${lines(this.hidden)} hidden, and may tell of a crash. Read the input with --level alone to see such lines`,
      this.unchecked > 0 &&
        `${lines(this.unchecked)} shown, and filters may have missed secrets there. Check before you share the output`,
    ]
    if (findings.some(Boolean)) warn(findings.filter(Boolean).join('. '), 'text')
  }
}

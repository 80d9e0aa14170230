import { entriesText, quoted } from '../../base/errors'
import type { Warn } from '../../base/warnings'
import type { Entry } from '../../entry/entry'
import type { Value } from '../../json/json-value'
import { KeyHints } from './key-hints'

/** Says which entries had no number at the key of `--measure` or `--top`. */
export class NumberCheck {
  private readonly hints = new KeyHints()
  private hadEntry = false
  private hadNumber = false
  private otherTypes = 0
  private advice = 'Log it as a number, with no quotes and no unit'

  constructor(
    private readonly key: string,
    private readonly use: 'measured' | 'ranked',
  ) {}

  private get hadKey(): boolean {
    return this.hadNumber || this.otherTypes > 0
  }

  addNumber(): void {
    this.hadNumber = true
  }

  /** Takes an entry with no number, and what it has at the key instead. */
  addOther(entry: Entry, value: Value | undefined): void {
    this.hadEntry = true
    if (value?.isNull === false) {
      this.otherTypes++
      // We add the unit to a request's `elapsed` ourselves, so the app cannot log it otherwise.
      if (this.key === 'elapsed' && entry.endsRequest) this.advice = 'Name responseTime instead'
    }
    if (!this.hadKey) this.hints.add(entry)
  }

  report(warn: Warn): void {
    const { key, use, otherTypes, advice } = this
    const none = `no entry that matches has a number at ${quoted(key)}`
    if (otherTypes > 0) {
      const subject = this.hadNumber ? quoted(key) : `${none}. It`
      warn(
        `${subject} holds something other than a number, which was not ${use} (${entriesText(otherTypes)}). ${advice}`,
      )
    } else if (this.hadEntry && !this.hadNumber) {
      warn(none + this.hints.adviceFor(key))
    }
  }
}

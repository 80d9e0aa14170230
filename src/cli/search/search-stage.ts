import { ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry } from '../../entry/entry'
import { filterStage, type Stage } from '../../entry/stage'
import { type Formatter, wrapping } from '../../formatters/formatter'
import type { Search } from './query'

/** The stage for `--since`, `--until` and `--grep`. */
export function searchStage({ query: { since, until, grep }, warn }: Search): Stage | undefined {
  const isInRange = (entry: Entry) => {
    if (entry.timeAt !== ABSENT) return !(entry.time < Number(since) || entry.time > Number(until))
    if (entry.text === undefined) {
      warn('a record has no time that we can read, so the range hid it. Name its key in --time-key')
    }
    return false
  }
  if (since === undefined && until === undefined) return grep && filterStage((entry) => grep.holds(entry))
  return filterStage((entry) => (grep?.holds(entry) ?? true) && isInRange(entry))
}

export function postProcessed(base: Formatter, postProcess: (text: string, entry: Entry) => string): Formatter {
  const text = new ByteBuffer()
  return wrapping(base, (entry, out) => {
    text.clear()
    base.write(entry, text)
    if (text.length > 0) out.write(postProcess(text.text(), entry))
  })
}

import { ABSENT, type Entry } from '../../entry/entry'
import { parseTime } from '../../entry/timestamp'

/** `kubectl logs --timestamps` and `docker logs -t` put this before each line, after the name of its pod or service. */
const STAMP =
  /^(?:\[pod\/\S{1,500}\] |\S{1,200} {1,40}\| (?:\x1b\[[\d;]*m)*)?(\d{4}-\d\d-\d\dT[\d:.]{8,18}(?:Z|[+-]\d\d:?\d\d)) /

/** Finds a time for what has none: that of its wrapper, or for plain text, that of the entry before it. */
export class BorrowedTimes {
  /** The time on the wrapper that is being read. It stays text, since most entries have their own. */
  wrapper: string | undefined
  private last: number | undefined

  lendTo(entry: Entry, isWrapped: boolean): void {
    const { text, meta } = entry
    if (entry.timeAt === ABSENT) {
      const stamp = isWrapped ? this.wrapper : STAMP.exec(meta.prefix + (text ?? ''))?.[1]
      const time = stamp === undefined ? NaN : parseTime(stamp)
      if (!Number.isNaN(time)) Object.assign(entry, { time, hasTime: true, meta: { ...meta, hasWrapperTime: true } })
      else if (text !== undefined) entry.meta = { ...meta, ownerTime: this.last }
    }
    if (entry.hasLoggedTime) this.last = entry.time
    else if (text === undefined) this.last = undefined
  }

  reset(): void {
    this.wrapper = this.last = undefined
  }
}

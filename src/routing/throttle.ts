import { LONGEST_DELAY_MS } from '../base/limits'
import { ABSENT, type Entry, PATTERN, Path } from '../entry/entry'
import type { EntryHandler, Needs, Stage } from '../entry/stage'
import { type StoredEntry, sizeOf, store } from '../entry/stored-entry'
import { EntryBuilder } from '../input/entry-builder'
import type { RecordParser } from '../input/record-parser'
import { hashOf, needsOfGrouping, type ThrottleSettings } from './grouping'

const MAX_WINDOWS = 10_000
const MAX_BYTES = 16 * 1024 * 1024
const LONGEST_KEY = 256

interface Window {
  readonly key: string
  readonly start: number
  passed: number
  suppressed: number
  last: StoredEntry | undefined
}

/** Passes `max` entries of one level and message in each window, and then one entry that counts the rest. */
export class Throttle implements Stage {
  readonly needs: Needs
  /** Each window that has suppressed entries holds one, which will carry their count. */
  held = 0
  private windows = new Map<string, Window>()
  /** The windows in the order that they were opened, from `head` on. Some of them may already be closed. */
  private queue: Window[] = []
  private head = 0
  private bytes = 0
  private readonly by: Path | undefined
  private readonly builder: EntryBuilder
  private next: EntryHandler = () => {}
  private timer: NodeJS.Timeout | undefined
  private isQuiet = false

  constructor(
    private readonly settings: ThrottleSettings,
    parser: RecordParser,
    private readonly runInBackground: (work: () => void) => void,
  ) {
    this.by = settings.by === undefined ? undefined : new Path(settings.by)
    this.builder = new EntryBuilder(parser)
    this.needs = needsOfGrouping(settings.by, parser)
  }

  connect(next: EntryHandler): EntryHandler {
    this.next = next
    return (entry) => {
      if (entry.text !== undefined || this.passes(entry)) next(entry)
    }
  }

  /** Writes the counts so far. The windows stay open. */
  flush(): void {
    clearInterval(this.timer)
    this.timer = undefined
    for (const window of this.windows.values()) this.writeSummary(window)
  }

  takeState() {
    clearInterval(this.timer)
    const { windows, queue, head, bytes, held } = this
    this.windows = new Map()
    this.held = 0
    return { windows, queue, head, bytes, held }
  }

  restoreState(state: ReturnType<Throttle['takeState']>): void {
    Object.assign(this, state)
    this.startTimer()
  }

  private passes(entry: Entry): boolean {
    const { max, perMs } = this.settings
    const key = this.keyOf(entry)
    this.isQuiet = false
    this.closeWhile(
      ({ start }) => entry.time >= start + perMs || this.windows.size >= MAX_WINDOWS || this.bytes >= MAX_BYTES,
    )
    let window = this.windows.get(key)
    // Entries from several processes are slightly out of order. A jump of a whole window starts a new one.
    if (window === undefined || Math.abs(entry.time - window.start) >= perMs) {
      if (window) this.writeSummary(window)
      window = { key, start: entry.time, passed: 0, suppressed: 0, last: undefined }
      this.windows.set(key, window)
      this.queue.push(window)
    }
    if (window.passed++ < max) return true
    if (window.last) this.bytes -= sizeOf(window.last)
    else this.held++
    window.last = store(entry)
    window.suppressed++
    this.bytes += sizeOf(window.last)
    this.startTimer()
    return false
  }

  /** When a burst is the last thing logged, no later entry comes to close its window, so a timer writes the count. */
  private startTimer(): void {
    const onTimer = () => {
      if (this.isQuiet) this.runInBackground(() => this.flush())
      this.isQuiet = true
    }
    this.timer ??= setInterval(onTimer, Math.min(Math.max(this.settings.perMs, 1000), LONGEST_DELAY_MS)).unref()
  }

  private keyOf(entry: Entry): string {
    const { by } = this
    const message = entry.messageAt === ABSENT ? entry.exception?.message : entry.fields.value(entry.messageAt).json()
    // The pattern stands in for the message, or else each number in a message would still count apart.
    const isByPattern = by?.key === PATTERN && entry.findField(by) === undefined
    const key = `${entry.severity.name} ${by && entry.find(by)?.json()} ${isByPattern ? '' : message}`
    if (key.length <= LONGEST_KEY) return key
    const bytes = Buffer.from(key)
    return `${bytes.toString('latin1', 0, LONGEST_KEY)} ${bytes.length} ${hashOf(bytes, 0, bytes.length)}`
  }

  private closeWhile(isDue: (oldest: Window) => boolean): void {
    const { queue, windows } = this
    while (this.head < queue.length && (isDue(queue[this.head]) || queue.length - this.head > MAX_WINDOWS)) {
      const window = queue[this.head++]
      if (windows.get(window.key) === window) windows.delete(window.key)
      this.writeSummary(window)
    }
    if (this.head < MAX_WINDOWS) return
    this.queue = queue.slice(this.head)
    this.head = 0
  }

  private writeSummary(window: Window): void {
    const { last, suppressed } = window
    if (last === undefined) return
    this.bytes -= sizeOf(last)
    this.held--
    window.last = undefined
    window.suppressed = 0
    this.next(this.builder.restore(last, `"suppressed":${suppressed}`))
  }
}

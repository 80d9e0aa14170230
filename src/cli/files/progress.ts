import { printToStderr } from '../../base/stderr'

const FIRST_AFTER_MS = 1000
const EVERY_MS = 200
const ERASE_LINE = '\x1b[K'

export class Progress {
  private done = 0
  private dueAt = this.now() + FIRST_AFTER_MS
  private isShown = false

  constructor(
    private readonly total: number,
    private readonly show: (text: string) => void = printToStderr,
    private readonly now = () => performance.now(),
  ) {}

  readonly add = (bytes: number): void => {
    this.done += bytes
    if (this.now() < this.dueAt) return
    this.dueAt = this.now() + EVERY_MS
    this.isShown = true
    const share = Math.min(100, Math.floor((100 * this.done) / this.total))
    // The cursor goes back to the start, so that a warning writes over this.
    this.show(`${share}% of ${Math.ceil(this.total / 2 ** 20)} MB${ERASE_LINE}\r`)
  }

  end(): void {
    if (this.isShown) this.show(ERASE_LINE)
  }
}

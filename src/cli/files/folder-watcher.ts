import { type FSWatcher, watch } from 'node:fs'

/** Polling covers file systems that report no changes, and folders that do not exist yet. */
const POLL_MS = 1000

export class FolderWatcher {
  private watcher: FSWatcher | undefined
  private hasChanged = false
  private wake = () => {}

  constructor(
    private readonly folder: string,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', () => {
      // In Deno, even a watcher that is not persistent keeps the process alive.
      this.watcher?.close()
      this.wake()
    })
    if (!signal.aborted) this.watch()
  }

  /** Resolves at once if there was a change since the last call. False once it is time to stop. */
  async next(): Promise<boolean> {
    if (this.signal.aborted) return false
    this.watch()
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, this.hasChanged ? 0 : POLL_MS)
      this.wake = () => {
        clearTimeout(timer)
        resolve()
      }
    })
    this.hasChanged = false
    return true
  }

  private watch(): void {
    try {
      this.watcher ??= watch(this.folder, { persistent: false }, () => {
        this.hasChanged = true
        this.wake()
      }).on('error', () => {
        this.watcher = undefined
      })
    } catch {
      // Polling goes on.
    }
  }
}

import { writeSync } from 'node:fs'
import { sleep } from './clock'
import { codeOf } from './errors'
import { withoutBlocking } from './nonblocking-writes'

const MAX_WARNINGS = 100
const LONGEST_WAIT_MS = 300

/** Prints one line on stderr that names a cause and its fix. Of the warnings of one `kind`, only the first is printed. */
export type Warn = (message: string, kind?: string) => void

/** Each engine has its own, so that a warning about one logger's entries does not hide the same trouble in another. */
export function createWarn(): Warn {
  const printed = new Set<string>()
  return (message, kind = message) => {
    if (printed.has(kind) || printed.size >= MAX_WARNINGS) return
    printed.add(kind)
    printToStderr(`pino-dry: warning: ${message.replace(/\p{Cc}+/gu, ' ')}\n`)
  }
}

/** This writes to the descriptor, since a worker's `process.stderr` needs the main thread, which is blocked at exit. */
export function printToStderr(text: string): void {
  const bytes = Buffer.from(text)
  for (let written = 0, waited = 0; written < bytes.length; ) {
    try {
      written += withoutBlocking(2, () => writeSync(2, bytes, written))
    } catch (error) {
      // If stderr fails, there is nowhere left to report that.
      if (codeOf(error) !== 'EAGAIN' || waited++ === LONGEST_WAIT_MS) return
      sleep(1)
    }
  }
}

import { writeSync } from 'node:fs'
import { withoutBlocking } from './blocking'
import { sleep } from './clock'
import { codeOf } from './errors'

const MOST_WARNINGS = 100
const LONGEST_WAIT_MS = 300

const given = new Set<string>()

/** One line on stderr that names a cause and its mend. Of the warnings of one `kind`, only the first is given. */
export function warn(message: string, kind = message): void {
  if (given.has(kind) || given.size >= MOST_WARNINGS) return
  given.add(kind)
  printToStderr(`pino-dry: warning: ${message.replace(/\p{Cc}+/gu, ' ')}\n`)
}

/** Goes to the descriptor, since a worker's `process.stderr` needs the main thread, which is blocked at exit. */
export function printToStderr(text: string): void {
  const bytes = Buffer.from(text)
  for (let written = 0, waited = 0; written < bytes.length; ) {
    try {
      written += withoutBlocking(2, () => writeSync(2, bytes, written))
    } catch (error) {
      // There is nowhere left to tell of it.
      if (codeOf(error) !== 'EAGAIN' || waited++ === LONGEST_WAIT_MS) return
      sleep(1)
    }
  }
}

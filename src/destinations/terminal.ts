import { now } from '../base/clock'
import { isTerminal } from '../base/file-type'
import { loadTty } from '../base/modules'

const USUAL_COLUMNS = 120
const REMEASURE_AFTER_MS = 1000

// Colour and width are asked of the descriptor, since a worker's `process.stdout` is only a proxy.

export function wantsColour(fd: number | undefined): boolean {
  const { env } = process
  if (fd === undefined || env.NO_COLOR) return false
  const isForced = env.FORCE_COLOR !== undefined && (fd === 1 || fd === 2)
  if (isForced) return env.FORCE_COLOR !== '0' && env.FORCE_COLOR !== 'false'
  return env.TERM !== 'dumb' && isTerminal(fd)
}

/** Tells the width to lay text out to, following the terminal as it is resized. */
export function columnsOf(fd: number | undefined): () => number {
  const fallback = Number(process.env.COLUMNS) || USUAL_COLUMNS
  if ((fd !== 1 && fd !== 2) || !isTerminal(fd)) return () => fallback
  let columns = fallback
  let measuredAt = -Infinity
  return () => {
    if (now() - measuredAt > REMEASURE_AFTER_MS) {
      measuredAt = now()
      columns = measure(fd) || fallback
    }
    return columns
  }
}

function measure(fd: number): number | undefined {
  try {
    const terminal = new (loadTty().WriteStream)(fd)
    terminal.destroy()
    return terminal.columns
  } catch {
    // A terminal that was hung up has no size.
    return undefined
  }
}

import { now } from '../base/clock'
import { isTerminal } from '../base/file-type'
import { loadTty } from '../base/modules'

const USUAL_COLUMNS = 120
const USUAL_ROWS = 24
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
      columns = measure(fd)?.columns || fallback
    }
    return columns
  }
}

/** How many rows a report may fill. */
export function rowsOf(fd: number | undefined): number {
  const measured = fd === 1 && isTerminal(fd) ? measure(fd)?.rows : undefined
  return measured || Number(process.env.LINES) || USUAL_ROWS
}

function measure(fd: number): { columns: number; rows: number } | undefined {
  try {
    const terminal = new (loadTty().WriteStream)(fd)
    terminal.destroy()
    return terminal
  } catch {
    // A terminal that was hung up has no size.
    return undefined
  }
}

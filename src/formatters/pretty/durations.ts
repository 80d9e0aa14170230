/** From this time on, a request or a call is marked as slow. */
export const SLOW_MS = 500

/** A time in at most six characters: `0.4ms`, `72ms`, `1.4s`, `4m05s` or `2h30m`. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds < 9.95) return `${Math.round(milliseconds * 10) / 10}ms`
  if (milliseconds < 999.5) return `${Math.round(milliseconds)}ms`
  if (milliseconds < 59_950) return `${(milliseconds / 1000).toFixed(1)}s`
  const seconds = Math.round(milliseconds / 1000)
  if (seconds < 3600) return inTwoUnits(seconds, 'm', 's')
  return inTwoUnits(Math.round(seconds / 60), 'h', 'm')
}

function inTwoUnits(count: number, larger: string, smaller: string): string {
  return `${Math.floor(count / 60)}${larger}${String(count % 60).padStart(2, '0')}${smaller}`
}

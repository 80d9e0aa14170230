/** What a tool such as `docker compose logs` puts before each line. */

const TERMINAL_CODES = /\x1b\[[\d;:?]*[A-Za-z]|\r/g
/** Tools such as `kubectl logs --timestamps` put a time in each line's prefix. */
const TIME = /(?:\d{4}-\d\d-\d\d[T ]\S*|[A-Z][a-z]{2} [ \d]\d \d\d:\d\d\S*|\d\d:\d\d:\d\d\S*) ?/g

/** Drops the codes that tools put in a prefix, such as "erase the line", which mean nothing in our output. */
export function dropCodes(text: string, keepsColours: boolean): string {
  return text.replace(TERMINAL_CODES, (code) => (keepsColours && code.endsWith('m') ? code : ''))
}

/** The part of a prefix that is the same on all the lines of one container. */
export function withoutTime(prefix: string): string {
  return prefix.replace(TIME, '')
}

/** The name in a prefix, such as `web-1`. Compose pads it to the longest service's, so the blanks differ between runs. */
export function nameInPrefix(prefix: string): string {
  return withoutTime(dropCodes(prefix, false)).trim().replace(/\|$/, '').trimEnd()
}

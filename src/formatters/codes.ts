const TERMINAL_CODES = /\x1b\[[\d;:?]*[A-Za-z]|\r/g

/** Drops the codes that tools put in a prefix, such as "erase the line", which mean nothing in our output. */
export function dropCodes(text: string, keepsColours: boolean): string {
  return text.replace(TERMINAL_CODES, (code) => (keepsColours && code.endsWith('m') ? code : ''))
}

import { printToStderr } from './stderr'

const MAX_WARNINGS = 100

/**
 * Prints one line on stderr that names a cause and its fix. Of the warnings of one `kind`, only the first is printed.
 * `isPerEntry` says that the caller warns for each entry that the cause applies to, so that the command can count them.
 */
export type Warn = (message: string, kind?: string, isPerEntry?: boolean) => void

/** Each engine has its own, so that a warning about one logger's entries does not hide the same trouble in another. */
export function createWarn(): Warn {
  const printed = new Set<string>()
  return (message, kind = message) => {
    if (printed.has(kind) || printed.size >= MAX_WARNINGS) return
    printed.add(kind)
    printToStderr(`pino-dry: warning: ${message.replace(/\p{Cc}+/gu, ' ')}\n`)
  }
}

import { MAX_SOURCE_BYTES, MAX_WIDTH } from './limits'

export type ErrorCode =
  | 'PINO_DRY_UNKNOWN_OPTION'
  | 'PINO_DRY_INVALID_OPTION'
  | 'PINO_DRY_INVALID_TEMPLATE'
  | 'PINO_DRY_INVALID_CONDITION'
  | 'PINO_DRY_INVALID_ARGUMENT'
  | 'PINO_DRY_LIMIT'
  | 'PINO_DRY_MODULE'
  | 'PINO_DRY_FILE'
  | 'PINO_DRY_REENTRY'
  | 'PINO_DRY_SERVER'
  | 'PINO_DRY_STALLED'
  | 'PINO_DRY_WORKER'

export class PinoDryError extends Error {
  readonly code: ErrorCode

  constructor(code: ErrorCode, message: string, options?: { cause: unknown }) {
    super(message, options)
    this.code = code
  }
}
PinoDryError.prototype.name = 'PinoDryError'

export function invalidOption(problem: string): PinoDryError {
  return new PinoDryError('PINO_DRY_INVALID_OPTION', problem)
}

export function stalled(problem: string, options?: { cause: unknown }): PinoDryError {
  return new PinoDryError('PINO_DRY_STALLED', problem, options)
}

export function invalidArgument(problem: string): PinoDryError {
  return new PinoDryError('PINO_DRY_INVALID_ARGUMENT', problem)
}

/** Runs `work`, and puts `subject` in front of the message of any error of ours that it throws. */
export function withSubject<T>(subject: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    if (!(error instanceof PinoDryError)) throw error
    throw new PinoDryError(error.code, `${subject}: ${error.message}`, error.cause ? { cause: error.cause } : undefined)
  }
}

const EXCERPT_RADIUS = 40

/** An error that points at one place in a template or a condition. */
export function errorAt(code: ErrorCode, problem: string, source: string, index: number, hint = ''): PinoDryError {
  const lines = source.slice(0, index).split('\n')
  const before = [...lines[lines.length - 1]]
  const place = `${lines.length > 1 ? `line ${lines.length}, ` : ''}column ${before.length + 1}`
  const lead = before.slice(-EXCERPT_RADIUS)
  const excerpt = lead.join('') + source.slice(index, index + EXCERPT_RADIUS).split('\n')[0]
  const pointer = `${' '.repeat(lead.length)}^`
  return new PinoDryError(code, `${problem} at ${place}${hint}\n  ${excerpt.replace(/\p{Cc}/gu, ' ')}\n  ${pointer}`)
}

export function checkSourceSize(kind: string, source: string): void {
  if (source.length > MAX_SOURCE_BYTES || Buffer.byteLength(source) > MAX_SOURCE_BYTES) {
    throw new PinoDryError('PINO_DRY_LIMIT', `the ${kind} is over the size limit of 64 KiB`)
  }
}

export function checkWidth(what: string, width: number, source: string, index: number): number {
  if (Math.abs(width) > MAX_WIDTH) throw errorAt('PINO_DRY_LIMIT', `a ${what} over the limit of 10,000`, source, index)
  return width
}

/** Anything can be thrown; reports need an Error. */
export function toError(thrown: unknown): NodeJS.ErrnoException {
  if (typeof (thrown as Error | undefined)?.message === 'string') return thrown as Error
  return new Error(typeof thrown === 'object' && thrown !== null ? 'an object was thrown' : String(thrown))
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code
}

/** For a report about the outside world, where our own frames would say nothing about the cause. */
export function withoutFrames(error: PinoDryError): PinoDryError {
  error.stack = `${error.name}: ${error.message}`
  return error
}

export function entriesText(count: number): string {
  return `${count} ${count === 1 ? 'entry' : 'entries'}`
}

const LONGEST_WORD = 60

export function quoted(word: string): string {
  return JSON.stringify(word.length > LONGEST_WORD ? `${word.slice(0, LONGEST_WORD)}…` : word)
}

/** The end of an error message that offers the nearest of `known`, or nothing when none is near. */
export function didYouMean(word: string, known: Iterable<string>): string {
  const typed = fold(word.slice(0, LONGEST_WORD))
  let nearest: string | undefined
  let least = Math.max(1, Math.floor(typed.length / 3)) + 1
  for (const candidate of known) {
    const distance = editDistance(typed, fold(candidate))
    if (distance < least) {
      nearest = candidate
      least = distance
    }
  }
  return nearest === undefined ? '' : `. Did you mean "${nearest}"?`
}

/** Like `didYouMean`, but lists the choices when none is near. */
export function choicesFor(word: string, known: readonly string[]): string {
  return didYouMean(word, known) || `. The choices are ${known.join(', ')}`
}

function fold(word: string): string {
  return word.toLowerCase().replace(/[-_]/g, '')
}

/** Insertions, deletions, replacements and swaps of neighbours each count one. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)]
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1))
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1)
      }
    }
    rows.push(row)
  }
  return rows[a.length][b.length]
}

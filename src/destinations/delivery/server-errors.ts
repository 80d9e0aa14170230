import { PinoDryError, withoutFrames } from '../../base/errors'
import { FILTERED } from '../../base/placeholders'

const LONGEST_MESSAGE = 500

/** Words the reports about one server, so that none shows a credential. */
export class ServerErrors {
  private readonly secrets: string[]

  constructor(
    readonly name: string,
    secrets: readonly string[] = [],
  ) {
    this.secrets = secrets.toSorted((a, b) => b.length - a.length)
  }

  /** `problem` follows the server's name. `said` is text from the server or the network. */
  create(problem: string, said = '', outcome = ''): PinoDryError {
    const sentences = [`${this.name} ${problem}${this.quote(said)}`, outcome].filter(Boolean)
    return withoutFrames(new PinoDryError('PINO_DRY_SERVER', sentences.join('. ')))
  }

  /** A server may repeat what it was sent, and its text may be of any length and hold control characters. */
  quote(said: string): string {
    const start = said.slice(0, LONGEST_MESSAGE * 100)
    const hidden = this.secrets.reduce((text, secret) => text.replaceAll(secret, FILTERED), start)
    const line = hidden.replace(/[\s\p{C}]+/gu, ' ').trim()
    return line === '' ? '' : `: ${line.length > LONGEST_MESSAGE ? `${line.slice(0, LONGEST_MESSAGE)}…` : line}`
  }
}

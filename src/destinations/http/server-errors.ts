import { PinoDryError, withoutFrames } from '../../base/errors'
import { decodePercents } from '../../base/percent-decoding'
import { FILTERED } from '../../base/placeholders'
import { type HttpSettings, serverOf } from './http-settings'

const LONGEST_MESSAGE = 500
/** A shorter value, such as the 1 of a switch, is no credential, and hiding it would garble the message. */
const SHORTEST_SECRET = 4

/** Words the reports about one server, so that none shows a credential. */
export class ServerErrors {
  readonly name: string
  private readonly secrets: string[]

  constructor(settings: HttpSettings) {
    this.name = serverOf(settings)
    this.secrets = secretsIn(settings).sort((a, b) => b.length - a.length)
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

function secretsIn({ url, headers }: HttpSettings): string[] {
  const { search, searchParams } = new URL(url)
  const { 'content-type': _, 'user-agent': __, ...own } = headers
  const basic = Buffer.from(/^basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '', 'base64').toString()
  const password = basic.slice(basic.indexOf(':') + 1) || basic.slice(0, -1)
  const rawValues = search.split('&').map((pair) => pair.slice(pair.indexOf('=') + 1))
  // A header such as `Bearer abc` or `ApiKey id=abc` has its credential in its last part.
  const headerValues = Object.values(own).flatMap((value) => [
    value,
    value.replace(/^\S+ +/, ''),
    value.replace(/^.*[=:](?=[^=])/, ''),
  ])
  const values = [
    search.slice(1),
    decodePercents(search.slice(1)),
    ...rawValues,
    ...searchParams.values(),
    ...headerValues,
  ]
  return [...values.filter(({ length }) => length >= SHORTEST_SECRET), password]
    .filter(Boolean)
    .flatMap((secret) => [
      secret,
      encodeURIComponent(secret.replace(/\p{Cs}/gu, '')),
      JSON.stringify(secret).slice(1, -1),
    ])
}

/** Finds what may be a credential among a server's settings. */

import { decodePercents } from '../../../base/percent-decoding'
import { FILTERED } from '../../../base/placeholders'
import type { HttpSettings } from './http-settings'

/** A shorter value, such as the 1 of a switch, is no credential, and hiding it would garble the message. */
const SHORTEST_SECRET = 4
/** A report shows far less than this, and the patterns must not run over more. */
const LONGEST_TEXT = 4000
/** A word such as `logs`, `Shop`, `v1`, `20240131` or `k8s`. */
const PLAIN_WORD = /^(?:[A-Z]?[a-z]{0,15}|[a-z]{0,8}\d{1,8}|\w{3})$/

/** The URL as a report may show it: without its query, and without a part of its path that may be a token. */
export function nameOfUrl(url: string): string {
  const { origin, pathname } = new URL(url)
  const parts = pathname.split('/').map((part) => (mayBeToken(part) ? FILTERED : part))
  return origin + parts.join('/')
}

/** A token can have any form, so all counts as one that is not made of plain words. */
function mayBeToken(part: string): boolean {
  return !part.split(/[-_.]/).every((word) => PLAIN_WORD.test(word))
}

/** For the error of a client whose settings we do not know. It may quote a URL or a header. */
export function withoutCredentials(text: string): string {
  return text
    .slice(0, LONGEST_TEXT)
    .replace(/(:\/\/[^\s/:@]*:)\S*@/g, `$1${FILTERED}@`)
    .replace(/(:\/\/[^\s?]*\?)\S+/g, `$1${FILTERED}`)
    .replace(/\b(Bearer|Basic|ApiKey|Token) +[^\s"']{8,}/g, `$1 ${FILTERED}`)
}

export function secretsIn({ url, headers }: HttpSettings): string[] {
  const { pathname, search, searchParams } = new URL(url)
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
  const tokens = pathname.split('/').filter(mayBeToken)
  const values = [
    ...tokens,
    ...tokens.map(decodePercents),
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

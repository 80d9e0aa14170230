/** Checks of the options for a server. Their messages never show a value, which may be a credential. */

import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { codeOf, invalidOption, quoted, toError, withSubject } from '../base/errors'
import { loadCrypto } from '../base/modules'
import { decodePercents } from '../base/percent-decoding'
import type { Warn } from '../base/warnings'
import type { HttpSettings } from '../destinations/delivery/http/http-settings'
import { warnAboutPath } from './path-checks'
import * as is from './value-checks'

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/
const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/
const OUR_HEADERS = ['content-length', 'content-encoding', 'transfer-encoding']
const CERTIFICATE = /-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----[\s\S]*?-----END [A-Z0-9 ]+-----/g

export function checkUrl(value: unknown): string {
  const text = Object(value).href ?? value
  const url =
    typeof text === 'string' && /^\s*https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined
  if (url === undefined)
    throw invalidOption(
      'must be a URL such as http://localhost:4318, with any special characters in its password percent-encoded',
    )
  // In `http://user:123/abc@host` the user would pass for the host, and the password would be sent to it as a path.
  if (url.hash !== '' || (url.username === '' && url.port !== '' && /^[^?]*[^/]@[\w.-]+(?:[:/?]|$)/.test(url.pathname)))
    throw invalidOption('has a # or an @ after its host. Percent-encode it, and any / in a password')
  return url.href
}

/** Takes an object, or `name=value,name=value` with percent-encoded values as OpenTelemetry's variables have it. */
export function checkHeaders(value: unknown): Record<string, string> {
  if (typeof value !== 'string' && (typeof value !== 'object' || Array.isArray(value)))
    throw invalidOption('must be an object of names and values')
  const given =
    typeof value === 'string'
      ? assignments(value)
      : Symbol.iterator in Object(value)
        ? [...(value as Headers)]
        : Object.entries(Object(value))
  const headers = given.map(([name, each], index) => {
    if (!HEADER_NAME.test(name))
      throw invalidOption(`the name of header ${index + 1} is empty, or has a character that HTTP forbids`)
    if (OUR_HEADERS.includes(name.toLowerCase())) throw invalidOption(`the header ${quoted(name)} is set by pino-dry`)
    if (typeof each !== 'string' && typeof each !== 'number')
      throw invalidOption(`the header ${quoted(name)} must be a string, but is ${each === null ? 'null' : typeof each}`)
    const text = String(each).trim()
    if (!HEADER_VALUE.test(text))
      throw invalidOption(`the header ${quoted(name)} has a line break or another character that HTTP forbids`)
    return [name.toLowerCase(), text]
  })
  return Object.fromEntries(headers)
}

/** Reads `name=value,name=value`. */
function assignments(text: string): [string, string][] {
  const parts = text.split(',').filter((part) => part.trim() !== '')
  return parts.map((part, index) => {
    const equals = part.indexOf('=')
    const name = decodePercents(part.slice(0, Math.max(equals, 0)).trim())
    if (name === '') throw invalidOption(`must be pairs such as "name=value,name=value", but pair ${index + 1} is not`)
    try {
      return [name, decodeURIComponent(part.slice(equals + 1).trim())]
    } catch {
      throw invalidOption(`the value of pair ${index + 1} has a % that starts no escape. Write it as %25`)
    }
  })
}

export function checkResource(value: unknown): Record<string, unknown> {
  const pairs = typeof value === 'string' ? assignments(value) : is.pairs(value)
  const isScalar = (each: unknown) => typeof each === 'string' || typeof each === 'boolean' || Number.isFinite(each)
  for (const [name, each] of pairs) {
    if (![each].flat().every(isScalar))
      throw invalidOption(
        `${quoted(name)} ${is.mustBe('a string, a number, a boolean or an array of those', each).message}`,
      )
  }
  return Object.fromEntries(pairs)
}

export function checkBatch(value: unknown): { size?: number; count?: number; wait?: number } {
  const { size, count, wait } = is.onlyKeys(Object.fromEntries(is.pairs(value)), ['size', 'count', 'wait'])
  return {
    size: size === undefined ? undefined : withSubject('size', () => is.size(size)),
    count: count === undefined ? undefined : withSubject('count', () => is.count(count)),
    wait: wait === undefined ? undefined : withSubject('wait', () => is.delay(wait, 0)),
  }
}

export function checkFolder(value: unknown, warn: Warn): string {
  if (typeof value === 'string') warnAboutPath(value, warn)
  const path = is.text(Object(value).href ?? value)
  return resolve(path.startsWith('file:') ? fileURLToPath(path) : path)
}

export function checkTls(value: unknown): HttpSettings['tls'] {
  if (typeof value === 'string' && value.includes('-----')) throw invalidOption('must be an object, such as { ca }')
  const given = is.onlyKeys(Object.fromEntries(is.pairs(value)), ['ca', 'cert', 'key'])
  const read = (name: keyof typeof given, check: (value: unknown) => string) =>
    given[name] === undefined ? {} : { [name]: withSubject(name, () => check(given[name])) }
  return { ...read('ca', certificates), ...read('cert', certificates), ...read('key', privateKey) }
}

export function certificates(value: unknown): string {
  const pem = [value].flat().map(pemOf).join('\n')
  const blocks = pem.match(CERTIFICATE) ?? []
  if (blocks.length === 0) throw invalidOption('holds no certificate in PEM form')
  for (const block of blocks) parsing('certificate', () => new (loadCrypto().X509Certificate)(block))
  return blocks.join('\n')
}

export function privateKey(value: unknown): string {
  const pem = pemOf(value)
  if (pem.includes('ENCRYPTED')) throw invalidOption('is encrypted. Give the key without its passphrase')
  parsing('private key', () => loadCrypto().createPrivateKey(pem))
  return pem
}

/** Throws unless a client certificate comes with its own key. */
export function checkKeyPair({ cert, key }: HttpSettings['tls']): void {
  if (cert === undefined && key === undefined) return
  if (cert === undefined || key === undefined) throw invalidOption('a client certificate needs both "cert" and "key"')
  const { X509Certificate, createPrivateKey } = loadCrypto()
  if (!new X509Certificate(cert).checkPrivateKey(createPrivateKey(key)))
    throw invalidOption('the key does not belong to the client certificate')
}

/** Takes PEM text, its bytes, or the path of a file. */
function pemOf(value: unknown): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString()
  if (typeof value !== 'string') throw invalidOption("must be PEM text, a Buffer or a file's path")
  if (value.includes('-----BEGIN')) return value
  try {
    return readFileSync(value, 'utf8')
  } catch (error) {
    const shown = value.length < 200 && /\.\w{2,4}$/.test(value) ? ` ${resolve(value)}` : ''
    throw invalidOption(`is no PEM text, and the file${shown} cannot be read (${codeOf(error)})`)
  }
}

function parsing(what: string, parse: () => unknown): void {
  try {
    parse()
  } catch (error) {
    throw invalidOption(`holds a ${what} that cannot be read: ${toError(error).message}`)
  }
}

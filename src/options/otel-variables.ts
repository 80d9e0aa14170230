/** OpenTelemetry's environment variables, read as its specification says. An empty one counts as unset. */

import { LONGEST_DELAY_MS } from '../base/limits'
import type { Warn } from '../base/warnings'
import type { HttpSettings } from '../destinations/delivery/http/http-settings'
import { Problems } from './checker'
import { certificates, checkHeaders, checkResource, checkUrl, privateKey } from './http-checks'
import * as is from './value-checks'

export const LOGS_PATH = '/v1/logs'
const DEFAULT_ENDPOINT = 'http://localhost:4318'
const FOR_LOGS = 'OTEL_EXPORTER_OTLP_LOGS_'
const FOR_ALL = 'OTEL_EXPORTER_OTLP_'

interface ExporterVariables extends Pick<HttpSettings, 'url' | 'headers' | 'tls'> {
  readonly timeoutMs: number | undefined
  readonly compresses: boolean | undefined
}

/** Gives a variable's value, or undefined if it is not set or is bad. */
type Read = <T>(name: string, check: (text: string) => T) => T | undefined

export class OtelVariables {
  constructor(
    private readonly problems: Problems,
    private readonly warn: Warn,
  ) {}

  resource(): Record<string, unknown> {
    const name = this.orIgnored('OTEL_SERVICE_NAME', is.text)
    return { ...this.orIgnored('OTEL_RESOURCE_ATTRIBUTES', checkResource), ...(name && { 'service.name': name }) }
  }

  exporter(): ExporterVariables {
    const { orError, orIgnored, warn } = this
    const protocol = setting(orIgnored, 'PROTOCOL', is.text) ?? 'http/protobuf'
    if (protocol.toLowerCase() !== 'http/protobuf')
      warn(
        `OpenTelemetry's variables ask for the protocol ${JSON.stringify(protocol)}, but logs are sent as http/protobuf. Set ${FOR_LOGS}PROTOCOL to that, and ${FOR_LOGS}ENDPOINT to the server's HTTP address, usually on port 4318`,
      )
    const tls = {
      ca: setting(orError, 'CERTIFICATE', certificates),
      cert: setting(orError, 'CLIENT_CERTIFICATE', certificates),
      key: setting(orError, 'CLIENT_KEY', privateKey),
    }
    return {
      url: orError(`${FOR_LOGS}ENDPOINT`, checkUrl) ?? withLogsPath(orError(`${FOR_ALL}ENDPOINT`, checkUrl)),
      headers: { ...orIgnored(`${FOR_ALL}HEADERS`, checkHeaders), ...orIgnored(`${FOR_LOGS}HEADERS`, checkHeaders) },
      tls: Object.fromEntries(Object.entries(tls).filter(([, pem]) => pem)),
      // Zero means no limit.
      timeoutMs: setting(orIgnored, 'TIMEOUT', (text) => Math.min(is.count(text, 0) || Infinity, LONGEST_DELAY_MS)),
      compresses: setting(orIgnored, 'COMPRESSION', (text) => is.oneOf('gzip', 'none')(text.toLowerCase()) === 'gzip'),
    }
  }

  /** Without its endpoint or its certificates, logs would go to the wrong place or nowhere. */
  private readonly orError: Read = (name, check) => read(name, check, this.problems)

  /** The variable may be meant for another program, which can use it. */
  private readonly orIgnored: Read = (name, check) => {
    const problems = new Problems()
    const value = read(name, check, problems)
    for (const { message } of problems.found)
      this.warn(`${message.replace('pino-dry: ', '')}. The variable is ignored, so correct it or unset it`)
    return value
  }
}

/** The variable for logs wins over the one for all signals. */
function setting<T>(readOne: Read, name: string, check: (text: string) => T): T | undefined {
  return readOne(FOR_LOGS + name, check) ?? readOne(FOR_ALL + name, check)
}

function read<T>(name: string, check: (text: string) => T, problems: Problems): T | undefined {
  const text = process.env[name]?.trim()
  return text ? problems.attempt(`pino-dry: the variable ${name}`, () => check(text)) : undefined
}

function withLogsPath(base = DEFAULT_ENDPOINT): string {
  const url = new URL(base)
  url.pathname = url.pathname.replace(/\/$/, '') + LOGS_PATH
  return url.href
}

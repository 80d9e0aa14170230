/** OpenTelemetry's environment variables, read as its specification says. An empty one counts as unset. */

import { LONGEST_DELAY_MS } from '../base/limits'
import type { Warn } from '../base/warnings'
import type { HttpSettings } from '../destinations/http/http-settings'
import type { Problems } from './checker'
import { certificates, checkHeaders, checkResource, checkUrl, privateKey } from './http-checks'
import * as is from './value-checks'

export const LOGS_PATH = '/v1/logs'
const DEFAULT_ENDPOINT = 'http://localhost:4318'
const [FOR_LOGS, FOR_ALL] = ['OTEL_EXPORTER_OTLP_LOGS_', 'OTEL_EXPORTER_OTLP_']

interface ExporterVariables extends Pick<HttpSettings, 'url' | 'headers' | 'tls'> {
  readonly timeoutMs: number | undefined
  readonly compresses: boolean | undefined
}

export class OtelVariables {
  constructor(private readonly problems: Problems) {}

  resource(): Record<string, unknown> {
    const name = this.read('OTEL_SERVICE_NAME', is.text)
    return { ...this.read('OTEL_RESOURCE_ATTRIBUTES', checkResource), ...(name && { 'service.name': name }) }
  }

  exporter(warn: Warn): ExporterVariables {
    const protocol = this.setting('PROTOCOL', is.text) ?? 'http/protobuf'
    if (protocol.toLowerCase() !== 'http/protobuf')
      warn(
        `OpenTelemetry's variables ask for the protocol ${JSON.stringify(protocol)}, but logs are sent as http/protobuf. Set ${FOR_LOGS}PROTOCOL to that, and ${FOR_LOGS}ENDPOINT to the server's HTTP address, usually on port 4318`,
      )
    const tls = {
      ca: this.setting('CERTIFICATE', certificates),
      cert: this.setting('CLIENT_CERTIFICATE', certificates),
      key: this.setting('CLIENT_KEY', privateKey),
    }
    return {
      url: this.read(`${FOR_LOGS}ENDPOINT`, checkUrl) ?? withLogsPath(this.read(`${FOR_ALL}ENDPOINT`, checkUrl)),
      headers: { ...this.read(`${FOR_ALL}HEADERS`, checkHeaders), ...this.read(`${FOR_LOGS}HEADERS`, checkHeaders) },
      tls: Object.fromEntries(Object.entries(tls).filter(([, pem]) => pem)),
      // Zero means no limit.
      timeoutMs: this.setting('TIMEOUT', (text) => Math.min(is.count(text, 0) || Infinity, LONGEST_DELAY_MS)),
      compresses: this.setting('COMPRESSION', (text) => is.oneOf('gzip', 'none')(text.toLowerCase()) === 'gzip'),
    }
  }

  /** The variable for logs wins over the one for all signals. */
  private setting<T>(name: string, check: (text: string) => T): T | undefined {
    return this.read(process.env[FOR_LOGS + name]?.trim() ? FOR_LOGS + name : FOR_ALL + name, check)
  }

  private read<T>(name: string, check: (text: string) => T): T | undefined {
    const text = process.env[name]?.trim()
    return text ? this.problems.attempt(`pino-dry: the variable ${name}`, () => check(text)) : undefined
  }
}

function withLogsPath(base = DEFAULT_ENDPOINT): string {
  const url = new URL(base)
  url.pathname = url.pathname.replace(/\/$/, '') + LOGS_PATH
  return url.href
}

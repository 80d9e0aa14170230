import { decodePercents } from '../base/percent-decoding'
import type { HttpSettings } from '../destinations/http/http-settings'
import type { Checker } from './checker'
import type { BackendSettings } from './config'
import { checkKeyPair } from './http-checks'
import { LOGS_PATH, OtelVariables } from './otel-variables'

export * from './http-checks'

/** The settings of a backend that sends to a server, from its options and OpenTelemetry's variables. */
export function httpSettingsOf(settings: BackendSettings, isOtlp: boolean, checker: Checker): HttpSettings {
  const { problems, place, context } = checker
  const variables = isOtlp ? new OtelVariables(problems) : undefined
  // The variables may hold another server's token, so a `url` turns them off.
  const exporter = settings.url === undefined ? variables?.exporter(context.warn) : undefined
  const url = new URL(settings.url ?? exporter?.url ?? '')
  const credentials = `${decodePercents(url.username)}:${decodePercents(url.password)}`
  const basic = credentials !== ':' && { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` }
  url.username = url.password = ''
  if (variables && settings.url !== undefined && url.pathname === '/') url.pathname = LOGS_PATH
  const http: HttpSettings = {
    url: url.href,
    headers: { ...basic, ...exporter?.headers, ...settings.headers },
    timeoutMs: settings.timeout ?? exporter?.timeoutMs ?? 10_000,
    tls: { ...exporter?.tls, ...settings.tls },
    compresses: settings.compress ?? exporter?.compresses ?? variables !== undefined,
    batchBytes: settings.batch?.size ?? 1024 * 1024,
    batchWaitMs: settings.batch?.wait ?? 200,
    backlogDir: settings.backlogDir,
  }
  problems.attempt(`pino-dry: ${settings.tls ? `option "tls"${place}` : "OpenTelemetry's variables"}`, () =>
    checkKeyPair(http.tls),
  )
  if (checker.given.tls && url.protocol === 'http:')
    context.warn(`option "tls"${place} has no effect, since the URL starts with http:. Use https:`)
  return http
}

/** The attributes that OTLP's resource has besides the logger's. */
export function resourceOf({ resource }: BackendSettings, { problems }: Checker): Record<string, unknown> {
  return { ...new OtelVariables(problems).resource(), ...resource }
}

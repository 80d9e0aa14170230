import { basename } from 'node:path'
import { isModuleRef } from '../base/modules'
import { decodePercents } from '../base/percent-decoding'
import type { HttpSettings } from '../destinations/delivery/http/http-settings'
import type { DeliverySettings } from '../destinations/delivery/protocol'
import type { SendSettings } from '../destinations/delivery/protocols/send'
import type { Checker } from './checker'
import type { BackendSettings } from './config'
import { checkKeyPair } from './http-checks'
import { LOGS_PATH, OtelVariables } from './otel-variables'

export { isBulkUrl } from '../destinations/delivery/http/http-settings'
export * from './http-checks'

/** The settings of a backend that sends to a server, from its options and OpenTelemetry's variables. */
export function httpSettingsOf(settings: BackendSettings, isOtlp: boolean, checker: Checker): HttpSettings {
  const { problems, place, context } = checker
  const variables = isOtlp ? new OtelVariables(problems, context.warn) : undefined
  // The variables may hold another server's token, so a `url` turns them off.
  const exporter = settings.url === undefined ? variables?.exporter() : undefined
  const url = new URL(settings.url ?? exporter?.url ?? '')
  const credentials = `${decodePercents(url.username)}:${decodePercents(url.password)}`
  const basic = credentials !== ':' && { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` }
  url.username = ''
  url.password = ''
  if (isOtlp && settings.url !== undefined && url.pathname === '/') url.pathname = LOGS_PATH
  const http: HttpSettings = {
    // The query may hold a credential, which must be free to change.
    ...deliverySettingsOf({ ...settings, timeout: settings.timeout ?? exporter?.timeoutMs }, url.origin + url.pathname),
    url: url.href,
    headers: { ...basic, ...exporter?.headers, ...settings.headers },
    tls: { ...exporter?.tls, ...settings.tls },
    compresses: settings.compress ?? exporter?.compresses ?? isOtlp,
  }
  problems.attempt(`pino-dry: ${settings.tls ? `option "tls"${place}` : "OpenTelemetry's variables"}`, () =>
    checkKeyPair(http.tls),
  )
  if (checker.given.tls && url.protocol === 'http:')
    context.warn(`option "tls"${place} has no effect, since the URL starts with http:. Use https:`)
  return http
}

/** A module is known by its file's name alone, since each release of an app may be in another folder. */
export function sendSettingsOf(send: SendSettings['send'], settings: BackendSettings): SendSettings {
  const identity = isModuleRef(send) ? `send ${basename(send.module)} ${send.export ?? 'default'}` : 'send'
  return { ...deliverySettingsOf(settings, identity), send }
}

function deliverySettingsOf(
  { timeout, batch, concurrency, backlogDir }: BackendSettings,
  identity: string,
): DeliverySettings {
  return {
    timeoutMs: timeout ?? 10_000,
    batchBytes: batch?.size ?? 1024 * 1024,
    batchCount: batch?.count ?? Infinity,
    batchWaitMs: batch?.wait ?? 200,
    concurrency: concurrency ?? 1,
    backlogDir,
    identity,
  }
}

/** The attributes that OTLP's resource has besides the logger's. */
export function resourceOf({ resource }: BackendSettings, { problems, context }: Checker): Record<string, unknown> {
  return { ...new OtelVariables(problems, context.warn).resource(), ...resource }
}

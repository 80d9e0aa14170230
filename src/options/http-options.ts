import { isDeepStrictEqual } from 'node:util'
import { decodePercents } from '../base/percent-decoding'
import { type HttpSettings, serverOf } from '../destinations/http/http-settings'
import type { Checker, Problems } from './checker'
import type { BackendConfig, BackendSettings } from './config'
import { checkKeyPair } from './http-checks'
import { LOGS_PATH, OtelVariables } from './otel-variables'

export * from './http-checks'

/** The settings of a backend that sends to a server, from its options and OpenTelemetry's variables. */
export function serverSettingsOf(
  settings: BackendSettings,
  isOtlp: boolean,
  checker: Checker,
): Pick<BackendConfig, 'http' | 'resource'> {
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
  return { http, resource: variables && { ...variables.resource(), ...settings.resource } }
}

/** Two backends that `backlogDir` cannot tell apart would send each other's leftovers. */
export function checkSharedFolders(backends: readonly BackendConfig[], problems: Problems): void {
  const unnamed = backends.flatMap(({ http, name, label }) => (http?.backlogDir && !name ? [{ ...http, label }] : []))
  for (const [index, one] of unnamed.entries()) {
    const twin = unnamed
      .slice(0, index)
      .find((other) => other.backlogDir === one.backlogDir && serverOf(other) === serverOf(one))
    if (twin && !isDeepStrictEqual([twin.url, twin.headers], [one.url, one.headers]))
      problems.add(`${twin.label} and ${one.label} have the same "backlogDir", host and path. Give each a "name"`)
  }
}

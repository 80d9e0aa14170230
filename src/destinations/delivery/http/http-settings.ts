import type { DeliverySettings } from '../protocol'

/** Where and how a backend sends its entries over HTTP. */
export interface HttpSettings extends DeliverySettings {
  /** The URL has no user or password. Those are in the `authorization` header. */
  readonly url: string
  /** The names are in lower case. */
  readonly headers: Readonly<Record<string, string>>
  /** Certificates and keys as PEM text. */
  readonly tls: { readonly ca?: string; readonly cert?: string; readonly key?: string }
  readonly compresses: boolean
}

/** Whether this is where Elasticsearch and OpenSearch take many documents at once. */
export function isBulkUrl(url: string): boolean {
  return /\/_bulk\/?$/.test(new URL(url).pathname)
}

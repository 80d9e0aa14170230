/** Where and how a backend sends its entries. It is plain data, so that it can cross into the worker. */
export interface HttpSettings {
  /** The URL has no user or password. Those are in the `authorization` header. */
  readonly url: string
  /** The names are in lower case. */
  readonly headers: Readonly<Record<string, string>>
  readonly timeoutMs: number
  /** Certificates and keys as PEM text. */
  readonly tls: { readonly ca?: string; readonly cert?: string; readonly key?: string }
  readonly compresses: boolean
  readonly batchBytes: number
  readonly batchWaitMs: number
  readonly backlogDir: string | undefined
}

/** The URL without its query, which may hold a credential. */
export function serverOf({ url }: Pick<HttpSettings, 'url'>): string {
  const { origin, pathname } = new URL(url)
  return origin + pathname
}

/** The user's name in an `authorization` header of the Basic scheme. */
export function userOf(authorization: unknown): string | undefined {
  const credentials = /^ *basic +([\w.~+/-]+=*) *$/i.exec(String(authorization))?.[1]
  return credentials && /^([^:]*):/.exec(Buffer.from(credentials, 'base64').toString())?.[1]
}

/** The address that an `x-forwarded-for` header has `hops` proxies back, or the farthest that it has. */
export function forwardedFor(header: string, hops: number): string | undefined {
  const addresses = header
    .split(',')
    .map((address) => address.trim())
    .filter(Boolean)
  return addresses[Math.max(addresses.length - hops, 0)]
}

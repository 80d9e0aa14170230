import type { Needs } from '../entry/stage'

/** Those on the rack formatter's line. */
export const LINE_FIELDS: readonly string[] = ['verb', 'path', 'status', 'elapsed', 'ip', 'length', 'params']
/** Those that an access log has besides. */
export const ACCESS_FIELDS: readonly string[] = ['url', 'httpVersion', 'referrer', 'userAgent', 'user']
export const REQUEST_FIELDS: readonly string[] = [...LINE_FIELDS, ...ACCESS_FIELDS]

/** The user's code may ask an entry for any field. */
export const USER_CODE_NEEDS: Needs = { fields: REQUEST_FIELDS, requests: true }

/** The fields that cost most to derive, and so are derived only if some backend reads them. */
export const enum OptionalField {
  AccessLog = 1,
  Params = 2,
  Elapsed = 4,
}

export function optionalFieldsIn(paths: readonly string[]): number {
  return (
    (namesAny(paths, ACCESS_FIELDS) ? OptionalField.AccessLog : 0) |
    (namesAny(paths, ['params']) ? OptionalField.Params : 0) |
    (namesAny(paths, ['elapsed']) ? OptionalField.Elapsed : 0)
  )
}

/** Whether any of these keys and paths is one of those fields, or inside one. */
export function namesAny(paths: readonly string[], fields = REQUEST_FIELDS): boolean {
  return paths.some((path) => fields.includes(path.split('.', 1)[0]))
}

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

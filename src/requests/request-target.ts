/** What a record says of where its request went and who sent it. This tells a call that the app made from one that it served. */

import type { Fields } from '../json/json-fields'
import type { Value } from '../json/json-value'
import { type Key, KeyPath, keyNamed } from '../json/keys'

const [VERB, METHOD, PATH, URL, IP] = ['verb', 'method', 'path', 'url', 'ip'].map(keyNamed)
const [METHOD_IN_REQ, URL_IN_REQ, ADDRESS_IN_REQ] = ['method', 'url', 'remoteAddress'].map((name) => new KeyPath(name))
const ORIGIN = /^[a-z][a-z\d+.-]{0,30}:\/\//i
const ROUTE_PATTERN = /\/:|\*/

export interface RequestTarget {
  /** The method in upper case. It is empty if none was logged. */
  readonly method: string
  /** The URL without its query. */
  readonly path: string
  readonly isAbsolute: boolean
  /** Whether the client's address was logged. */
  readonly hasClient: boolean
  /** Whether a `req` has a method and no URL. A server's serializer makes that of Node's `ClientRequest`. */
  readonly lacksUrl?: boolean
}

/** A record with a `verb` speaks of that request, whatever `req` its logger has bound. */
export function targetIn(fields: Fields, req: Key): RequestTarget {
  const request = fields.indexOf(VERB) < 0 ? fields.get(req) : undefined
  if (request) return targetOfReq(request)
  const url = fields.get(URL)
  const target = targetOf(fields.get(VERB) ?? fields.get(METHOD), fields.get(PATH) ?? url, fields.get(IP))
  return target.isAbsolute || !url?.isString ? target : { ...target, isAbsolute: ORIGIN.test(url.text()) }
}

export function targetOfReq(req: Value): RequestTarget {
  const target = targetOf(req.find(METHOD_IN_REQ), req.find(URL_IN_REQ), req.find(ADDRESS_IN_REQ))
  return target.method !== '' && target.path === '' ? { ...target, lacksUrl: true } : target
}

function targetOf(verb: Value | undefined, url: Value | undefined, address: Value | undefined): RequestTarget {
  const [path] = (url?.isString ? url.text() : '').split('?', 1)
  const method = verb?.isString ? verb.text().toUpperCase() : ''
  return { method, path, isAbsolute: ORIGIN.test(path), hasClient: address?.isString === true }
}

/** A client may send an absolute URL too, as it would to a proxy. Its record then has the client's address. */
export function isAnotherServer({ isAbsolute, hasClient }: RequestTarget): boolean {
  return isAbsolute && !hasClient
}

/** A request's last record may give no path, its route, or only the end of the path that an Express router saw. */
export function mayBeSame(first: RequestTarget, last: RequestTarget): boolean {
  // A middleware such as method-override changes a request's method, so another method is not enough.
  const hasOtherMethod = first.method !== last.method && first.method !== '' && last.method !== ''
  if (hasOtherMethod && !last.hasClient && first.path !== last.path) return false
  if (isAnotherServer(last) || last.lacksUrl) return first.path === last.path
  return first.path.endsWith(last.path) || last.path === '/' || ROUTE_PATTERN.test(last.path)
}

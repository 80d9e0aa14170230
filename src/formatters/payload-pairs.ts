import type { Entry } from '../entry/entry'
import type { Payload, Printed } from '../entry/payload'
import type { Fields } from '../json/json-fields'
import { ACCESS_FIELDS, LINE_FIELDS, REQUEST_FIELDS } from '../requests/request-fields'
import { hasRequestFields, isPluginsRecord } from '../requests/request-recogniser'
import { messageAsPayload } from '../requests/server-messages'
import { INSIDE_REQUEST, UNLISTED_REQ_KEYS } from '../requests/server-records'
import { ShortRequest } from '../requests/short-request'
import { payloadFor } from './display'
import type { FormatterSettings } from './formatter'

/** The pairs that an entry prints, in one or two runs, which last until the next call. */
export type Pairs = (entry: Entry) => readonly Fields[]
export type PairsMaker = (settings: FormatterSettings, printed: Printed) => Pairs

export const loggedPairs: PairsMaker = (settings, printed) => {
  const payload = payloadFor(settings, printed)
  const runs: Fields[] = []
  return (entry) => {
    runs[0] = payload.of(entry)
    return runs
  }
}

export const handlerPairs: PairsMaker = (settings, printed) => shortenedPairs(settings, printed, [])

/** The payload, with the `req` that a server logged shortened to its id, verb and path, less the fields in `hidden`. */
export function shortenedPairs(settings: FormatterSettings, printed: Printed, hidden: readonly string[]): Pairs {
  const [req] = settings.parser.requests.sources
  const logged = loggedPairs(settings, printed)
  if (settings.include || isListed(req, settings, printed)) return logged
  const shortRequest = new ShortRequest(settings.parser.requests, hidden)
  const rest = payloadFor(settings, withPaths(printed, [req, 'reqId']))
  const shortened = derivedPayload(settings, printed)
  return (entry) => {
    const pairs = shortRequest.of(entry.fields)
    return pairs ? [shortened.of(entry, '', pairs), rest.of(entry)] : logged(entry)
  }
}

/** For a request's own line: its id, all that the app added, and a message that is not the server's. */
export const requestPairs: PairsMaker = (settings, printed) => {
  const { requests } = settings.parser
  const [req, res, responseTime] = requests.sources
  const onEveryLine = withPaths(printed, [...LINE_FIELDS, INSIDE_REQUEST])
  // Only a number under `responseTime` becomes the line's time, so a text such as `12ms` stays in the payload.
  const without = (paths: readonly string[]) => ({
    timed: payloadFor(settings, withPaths(onEveryLine, [...paths, responseTime])),
    untimed: payloadFor(settings, withPaths(onEveryLine, paths)),
  })
  const derived = derivedPayload({ ...settings, include: undefined }, withPaths(printed, REQUEST_FIELDS))
  const ofServers = without([req, res])
  const ofFlat = without(['method', 'url', 'statusCode'])
  const ofApps = without([])
  const accessFields = ACCESS_FIELDS.filter((name) => name !== 'user')
  const ofPlugins = without([...accessFields, ...UNLISTED_REQ_KEYS.map((key) => `req\\.${key}`)])
  const showsAdded = !isListed(req, settings) && !isListed(res, settings)
  const rulesFor = (fields: Fields) => {
    if (hasRequestFields(fields)) return isPluginsRecord(fields) ? ofPlugins : ofApps
    return fields.indexOf(requests.req) < 0 && fields.indexOf(requests.res) < 0 ? ofFlat : ofServers
  }
  return (entry) => {
    const { fields, request } = entry
    const { timed, untimed } = rulesFor(fields)
    const payload = fields.get(requests.responseTime)?.isNumber ? timed : untimed
    const logged = payload.of(entry, printed.message ? '' : messageAsPayload(entry))
    return showsAdded && !hasRequestFields(fields) ? [derived.of(entry, '', request?.fields), logged] : [logged]
  }
}

function withPaths(printed: Printed, more: readonly string[]): Printed {
  return { ...printed, paths: [...(printed.paths ?? []), ...more] }
}

function isListed(path: string, { ignore }: FormatterSettings, { paths }: Printed = {}): boolean {
  return paths?.includes(path) === true || ignore?.includes(path) === true
}

/** `reqId` is derived from `req.id`, so a backend that ignores or prints `req.id` means `reqId` too. */
function derivedPayload(settings: FormatterSettings, printed: Printed): Payload {
  const namesId = isListed(`${settings.parser.requests.sources[0]}.id`, settings, printed)
  return payloadFor(settings, namesId ? withPaths(printed, ['reqId']) : printed)
}

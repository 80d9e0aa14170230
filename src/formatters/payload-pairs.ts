import type { Entry } from '../entry/entry'
import type { Payload } from '../entry/payload'
import type { Fields } from '../json/json-fields'
import { keyNamed } from '../json/keys'
import { ACCESS_FIELDS, LINE_FIELDS, REQUEST_FIELDS } from '../requests/request-fields'
import { hasRequestFields, messageAsPayload } from '../requests/request-recogniser'
import { ShortRequest } from '../requests/short-request'
import { payloadFor } from './display'
import type { FormatterSettings } from './formatter'

const HTTP_VERSION = keyNamed('httpVersion')

/** The pairs that an entry prints, in one or two runs, which last until the next call. */
export type Pairs = (entry: Entry) => readonly Fields[]
/** `printed` are the keys and paths that the formatter prints elsewhere. */
export type PairsMaker = (
  settings: FormatterSettings,
  printed: readonly string[],
  showsTime: boolean,
  showsMessage: boolean,
) => Pairs

export const loggedPairs: PairsMaker = (settings, printed, showsTime) => {
  const payload = payloadFor(settings, printed, showsTime)
  const runs: Fields[] = []
  return (entry) => {
    runs[0] = payload.of(entry)
    return runs
  }
}

export const handlerPairs: PairsMaker = (settings, printed, showsTime) =>
  shortenedPairs(settings, printed, showsTime, [])

/** The payload, with the `req` that a server logged shortened to its id, verb and path, less the fields in `hidden`. */
export function shortenedPairs(
  settings: FormatterSettings,
  printed: readonly string[],
  showsTime: boolean,
  hidden: readonly string[],
): Pairs {
  const [req] = settings.parser.requests.sources
  const logged = loggedPairs(settings, printed, showsTime, true)
  if (settings.include || isListed(req, settings, printed)) return logged
  const shortRequest = new ShortRequest(settings.parser.requests, hidden)
  const rest = payloadFor(settings, [...printed, req, 'reqId'], showsTime)
  const shortened = derivedPayload(settings, printed)
  return (entry) => {
    const pairs = shortRequest.of(entry.fields)
    return pairs ? [shortened.of(entry, '', pairs), rest.of(entry)] : logged(entry)
  }
}

/** For a request's own line: its id, all that the app added, and a message that is not the server's. */
export const requestPairs: PairsMaker = (settings, printed, showsTime, showsMessage) => {
  const { sources } = settings.parser.requests
  const [req, res, responseTime] = sources
  const onTheLine = [...printed, ...LINE_FIELDS]
  const derived = derivedPayload({ ...settings, include: undefined }, [...printed, ...REQUEST_FIELDS])
  const ofServers = payloadFor(settings, [...onTheLine, ...sources], showsTime)
  const ofApps = payloadFor(settings, [...onTheLine, responseTime], showsTime)
  const accessFields = ACCESS_FIELDS.filter((name) => name !== 'user')
  const ofPlugins = payloadFor(settings, [...onTheLine, responseTime, ...accessFields], showsTime)
  const showsAdded = !isListed(req, settings) && !isListed(res, settings)
  return (entry) => {
    const { fields, request } = entry
    const message = showsMessage ? '' : messageAsPayload(entry)
    if (hasRequestFields(fields)) return [(fields.indexOf(HTTP_VERSION) < 0 ? ofApps : ofPlugins).of(entry, message)]
    return showsAdded
      ? [derived.of(entry, '', request?.fields), ofServers.of(entry, message)]
      : [ofServers.of(entry, message)]
  }
}

function isListed(path: string, { ignore }: FormatterSettings, printed: readonly string[] = []): boolean {
  return printed.includes(path) || ignore?.includes(path) === true
}

/** `reqId` is derived from `req.id`, so a backend that ignores or prints `req.id` means `reqId` too. */
function derivedPayload(settings: FormatterSettings, printed: readonly string[]): Payload {
  const namesId = isListed(`${settings.parser.requests.sources[0]}.id`, settings, printed)
  return payloadFor(settings, namesId ? [...printed, 'reqId'] : printed)
}

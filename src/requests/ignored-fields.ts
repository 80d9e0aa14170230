import type { RequestRecogniser } from './request-recogniser'

/** The request's fields that `ignore` leaves out, by their own names or by the logged keys that they are derived from. */
export function ignoredRequestFields(ignore: readonly string[], { sources, trustProxy }: RequestRecogniser): string[] {
  const [req, res, responseTime] = sources
  const derivedFrom = {
    verb: [`${req}.method`],
    path: [`${req}.url`],
    params: [`${req}.url`, `${req}.query`],
    ip: [`${req}.remoteAddress`, ...(trustProxy > 0 ? [`${req}.headers.x-forwarded-for`] : [])],
    status: [`${res}.statusCode`, `${res}.status`],
    length: [`${res}.headers.content-length`],
    elapsed: [responseTime],
  }
  // `res` and `req` are not looked for here. Without them a server's record is no request at all.
  const isIgnored = (path: string) =>
    ignore.some((each) => each !== req && each !== res && `${path}.`.startsWith(`${each}.`))
  return Object.entries(derivedFrom).flatMap(([field, paths]) => ([field, ...paths].some(isIgnored) ? field : []))
}

import { decodePercents } from '../base/percent-decoding'
import { FILTERED } from '../base/placeholders'

const PATH_IN_URL = /^((?:[a-z]+:\/\/[^/]*)?)([^?#]*)/i

/** Hides the parts of a URL's path that fill secret parameters of its route, as in `/reset/:token`. */
export function maskRoute(url: string, route: string, isSecret: (name: string) => boolean, found?: unknown[]): string {
  const patterns = route.split('/').filter(Boolean)
  const holdsSecret = (pattern = '') => [...pattern.matchAll(/:(\w+)/g)].some(([, name]) => isSecret(name))
  if (!patterns.some(holdsSecret)) return url
  const isFixed = (segment: string, pattern: string) => decodePercents(segment).toLowerCase() === pattern.toLowerCase()
  return url.replace(PATH_IN_URL, (_, origin: string, path: string) => {
    // Where a URL does not line up with its route, as after a rewrite, any part may be the secret.
    const segments = path.split('/').filter(Boolean)
    const linesUp =
      patterns.every((pattern, index) => /[:*]/.test(pattern) || isFixed(segments[index] ?? '', pattern)) &&
      (segments.length <= patterns.length || route.endsWith('*'))
    let index = 0
    return (
      origin +
      path.replace(/[^/]+/g, (segment) => {
        if (linesUp ? !holdsSecret(patterns[index++]) : patterns.some((pattern) => isFixed(segment, pattern)))
          return segment
        found?.push(segment)
        return FILTERED
      })
    )
  })
}

/** Hides the parts of a path, wherever in the text it stands, that are one of some values. */
export function maskSegments(text: string, values: ReadonlySet<string>): string {
  return text.replace(/(?<=\/)[^\s/?#;]+/g, (segment) => (values.has(decodePercents(segment)) ? FILTERED : segment))
}

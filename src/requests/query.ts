import { unescape as decodeLeniently } from 'node:querystring'
import { toJson } from '../json/quote'

/** Takes the query as it stands inside a JSON string. A repeated name gets an array; a broken escape stays as it is. */
export function queryToJson(query: string): string {
  const params = new Map<string, string[]>()
  for (const pair of query.split('&')) {
    if (pair === '') continue
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length
    const [name, value] = [decodeToJson(pair.slice(0, equals)), decodeToJson(pair.slice(equals + 1))]
    const values = params.get(name)
    if (values) values.push(value)
    else params.set(name, [value])
  }
  let json = ''
  for (const [name, values] of params) json += `,${name}:${values.length > 1 ? `[${values.join(',')}]` : values[0]}`
  return `{${json.slice(1)}}`
}

function decodeToJson(part: string): string {
  if (!part.includes('%') && !part.includes('+')) return `"${part}"`
  return toJson(decodeLeniently((part.includes('\\') ? JSON.parse(`"${part}"`) : part).replaceAll('+', ' ')))
}

import { setImmediate } from 'node:timers/promises'
import fc from 'fast-check'

export const SCALE = Number(process.env.FUZZ_SCALE ?? 1)
export const SEED = Number(process.env.FUZZ_SEED ?? 20231015)

/** Checks a property with a fixed seed. `npm run fuzz` scales the runs up and picks a new seed. */
export function check(runs, ...arbitraries) {
  const predicate = arbitraries.pop()
  // Streams finish closing on a later turn of the event loop; without one, a long run would keep them all.
  const property = fc
    .asyncProperty(...arbitraries, async (...values) => void (await predicate(...values)))
    .afterEach(() => setImmediate())
  return fc.assert(property, { seed: SEED, numRuns: runs * SCALE })
}

export const textOf = (pieces, maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((list) => list.join(''))

/** An object in which any of these fields may be missing. */
export const optional = (fields) => fc.record(fields, { requiredKeys: [] })

const NASTY = [
  ...[
    '\n',
    '\r',
    '\r\n',
    '\t',
    '\0',
    '\b',
    '\f',
    '\x1b[2J',
    '\x1b]0;x\x07',
    '\x7f',
    '\x85',
    '\x9b',
    '\u2028',
    '\ud800',
  ],
  ...[
    '"',
    '\\',
    '\\n',
    '/',
    ' ',
    '=',
    '%s',
    '%<x>s',
    '<red>',
    'é',
    '°',
    '日本',
    '😀',
    'a',
    'm',
    '[app] ',
    '    at x',
    '?a=1&',
  ],
]
const KEYS = [
  ...[
    'level',
    'time',
    'msg',
    'message',
    'name',
    'progname',
    'severity',
    'err',
    'error',
    'stack',
    'type',
    'cause',
    'tags',
  ],
  ...[
    'exception',
    'backtrace',
    'exception_message',
    'exception_details',
    'payload_time',
    'payload_message',
    'aggregateErrors',
  ],
  ...[
    'req',
    'res',
    'responseTime',
    'method',
    'url',
    'statusCode',
    'headers',
    'verb',
    'path',
    'status',
    'params',
    'length',
  ],
  ...['__proto__', 'constructor', 'a', 'b', 'a.b', ''],
]

export const nastyText = fc.oneof(textOf(NASTY), fc.string({ unit: 'binary', maxLength: 8 }))
export const anyKey = fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...KEYS) }, nastyText)

const member = ([key, value]) => `${JSON.stringify(key)}:${value}`

/** JSON text rather than values, so that keys can repeat and numbers keep odd spellings. */
export function jsonText(key = anyKey) {
  return fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      nastyText.map((text) => JSON.stringify(text)),
      fc.constantFrom(
        'true',
        'false',
        'null',
        '0',
        '-0',
        '30',
        '1.50',
        '-2E+3',
        '1e400',
        '1697379930123',
        '12345678901234567890',
      ),
      fc.constantFrom('"request completed"', '"incoming request"', '"\\u00e9\\/\\u000A"', '"Error: x\\n    at y"'),
      fc.array(tie('value'), { maxLength: 3 }).map((items) => `[${items}]`),
      tie('object'),
    ),
    object: fc.array(fc.tuple(key, tie('value')), { maxLength: 6 }).map((pairs) => `{${pairs.map(member)}}`),
  }))
}

/** Text with a few characters removed, and others put in. */
export function damaged(arbitrary, pieces) {
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...pieces))
  return fc.tuple(arbitrary, fc.array(edit, { maxLength: 3 })).map(([text, edits]) => {
    const characters = [...text]
    for (const [place, count, insert] of edits) characters.splice(place % (characters.length + 1), count, insert)
    return characters.join('')
  })
}

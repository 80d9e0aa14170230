// That no shape of entry makes a formatter or a filter slow, under a small heap. Each backend has a process of its own.
import { setImmediate } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { createStream } from 'pino-dry'
import { FILTERS, FORMATS, lineWith, PLACES, SHAPES } from '../test/support/hostile-shapes.mjs'
import { measureEach, median, printTable, runNode } from './measure.mjs'

const BACKENDS = { ...FORMATS, ...FILTERS }
const HEAP_MB = 256
const SIZES = [100_000, 1_000_000]
const TRIES = 2
/** A ratio above this is measured again with more tries, since one pause of the machine can cause it. */
const SUSPICIOUS = 12
const MORE_TRIES = 12
/** Long runs of these make the patterns for secrets start a match that they cannot finish. */
const AWKWARD = [
  '"',
  '\\',
  '%25',
  '=',
  '4',
  '4111 ',
  'token=',
  '"token":[',
  'a://b:',
  'eyJ',
  'Bearer ',
  ' --token',
  'a token: ',
  '<token><',
  'form-data; name="pwd"',
  ';Pwd=a ',
  '&sig=',
  'glpat-',
  'whsec_/',
  'select (token=?; 1',
  "select (token,'",
  'select (token=? [a] --[b]',
  'update a token ',
  'Key (token',
]

function measure(options, lines) {
  let bytes = 0
  const onCrash = (error) => process.exit(console.error(error) ?? 1)
  const stream = createStream({
    template: 'details',
    ...options,
    onCrash,
    stream: { write: (text) => (bytes += text.length) },
  })
  const fastest = [Infinity, Infinity]
  const ratio = () => fastest[1] / fastest[0]
  for (let tries = 0; tries < (ratio() > SUSPICIOUS ? MORE_TRIES : TRIES); tries++) {
    for (const [index, line] of lines.entries()) {
      bytes = 0
      const start = performance.now()
      stream.write(line)
      fastest[index] = Math.min(fastest[index], performance.now() - start)
    }
  }
  stream.destroy()
  return { ratio: ratio(), ms: fastest[1], growth: bytes / lines[1].length }
}

async function measureAll(name) {
  const options = name in FORMATS ? { template: undefined, ...FORMATS[name] } : FILTERS[name]
  const results = []
  for (const json of Object.values(SHAPES)) {
    for (const members of Object.values(PLACES)) {
      const lines = SIZES.map((size) => lineWith(members(json(size))))
      results.push(measure(options, lines))
      // A stream is let go on a later turn of the event loop.
      await setImmediate()
    }
  }
  return results
}

function rowOf(Input, results) {
  const most = (field) => Math.max(...results.map((result) => result[field]))
  return {
    Input,
    'Time ÷ that of 100 KB: median': `${median(results.map(({ ratio }) => ratio)).toFixed(1)}×`,
    Worst: `${most('ratio').toFixed(1)}×`,
    'Longest time': `${Math.round(most('ms')).toLocaleString('en')} ms`,
    'Largest output ÷ input': `${most('growth').toFixed(1)}×`,
  }
}

export async function hostile() {
  const shapes = await measureEach(BACKENDS, async (name) => {
    const { stderr } = await runNode([`--max-old-space-size=${HEAP_MB}`, fileURLToPath(import.meta.url), name])
    return JSON.parse(stderr)
  })
  const lineOf = (piece, size) => `${JSON.stringify({ msg: `a=${piece.repeat(size / piece.length)}` })}\n`
  const texts = AWKWARD.map((piece) =>
    measure(
      { secrets: true },
      SIZES.map((size) => lineOf(piece, size)),
    ),
  )
  printTable('Hostile entries', [
    rowOf(`${Object.keys(SHAPES).length} shapes of value, through ${shapes.length} kinds of backend`, shapes.flat()),
    rowOf(`${texts.length} texts that look like the start of a secret`, texts),
  ])
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  process.stderr.write(JSON.stringify(await measureAll(process.argv[2])))

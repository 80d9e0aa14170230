// That no shape of entry makes a formatter or a filter slow, under a small heap. Each backend has a process of its own.
import { setImmediate } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { createStream } from 'pino-dry'
import { FILTERS, FORMATS, lineWith, PLACES, SHAPES } from '../test/support/hostile-shapes.mjs'
import { printTable, runNode } from './measure.mjs'

const BACKENDS = { ...FORMATS, ...FILTERS }
const HEAP_MB = 256
const SIZES = [100_000, 1_000_000]
const TRIES = 2
/** A ratio above this is measured again with more tries, since one pause of the machine can cause it. */
const SUSPICIOUS = 12
const MORE_TRIES = 12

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
  for (const [shape, json] of Object.entries(SHAPES)) {
    for (const [place, members] of Object.entries(PLACES)) {
      const lines = SIZES.map((size) => lineWith(members(json(size))))
      results.push({ what: `${shape}, as ${place}`, ...measure(options, lines) })
      // A stream is let go on a later turn of the event loop.
      await setImmediate()
    }
  }
  return results
}

export async function hostile() {
  const rows = []
  for (const Backend of Object.keys(BACKENDS)) {
    const { stderr } = await runNode([`--max-old-space-size=${HEAP_MB}`, fileURLToPath(import.meta.url), Backend])
    const results = JSON.parse(stderr)
    const worst = (field) => results.toSorted((a, b) => b[field] - a[field])
    rows.push({
      Backend,
      'Time ÷ 100 KB: median': `${worst('ratio')[results.length >> 1].ratio.toFixed(1)}×`,
      Worst: `${worst('ratio')[0].ratio.toFixed(1)}× (${worst('ratio')[0].what})`,
      'Longest time': `${Math.round(worst('ms')[0].ms)} ms`,
      'Largest output ÷ input': `${worst('growth')[0].growth.toFixed(1)}×`,
    })
  }
  printTable('Hostile entries', rows)
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  process.stderr.write(JSON.stringify(await measureAll(process.argv[2])))

// Draws docs/pretty.svg from what the command really prints for examples/sample.log.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'

const COLUMNS = 88
const [CELL_WIDTH, LINE_HEIGHT, MARGIN] = [8.4, 19, 16]
const TEXT = '#d5dae1'
const COLOURS = {
  31: '#ff7b72',
  32: '#7ee787',
  33: '#f2cc60',
  34: '#79b8ff',
  35: '#d2a8ff',
  36: '#56d4dd',
  37: '#f0f3f6',
  39: TEXT,
}
const WEIGHTS = { 1: ' font-weight="bold"', 2: ' fill-opacity="0.55"', 22: '' }

const args = ['dist/src/cli/bin.js', '-c', '--columns', COLUMNS, '--time-zone', 'UTC', 'examples/sample.log']
const lines = [
  '$ node app.js | pino-dry',
  ...execFileSync(process.execPath, args, { encoding: 'utf8' }).trimEnd().split('\n'),
]
const pen = { colour: TEXT, weight: '' }

function drawLine(line, row) {
  let column = 0
  let spans = ''
  for (const [text, code] of line.matchAll(/\x1b\[(\d+)m|[^\x1b]+/g)) {
    if (code !== undefined) {
      Object.assign(pen, code in COLOURS ? { colour: COLOURS[code] } : code in WEIGHTS && { weight: WEIGHTS[code] })
      continue
    }
    // Each word gets its own place, since renderers differ in what they do with blanks.
    for (const { 0: word, index } of text.matchAll(/\S+/g)) {
      const x = (MARGIN + (column + index) * CELL_WIDTH).toFixed(1)
      const escaped = word.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
      spans += `<tspan x="${x}" fill="${pen.colour}"${pen.weight}>${escaped}</tspan>`
    }
    column += [...text].length
  }
  return `<text y="${MARGIN + 14 + row * LINE_HEIGHT}">${spans}</text>`
}

const size = `width="${COLUMNS * CELL_WIDTH + 2 * MARGIN}" height="${lines.length * LINE_HEIGHT + 2 * MARGIN}"`
const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="Menlo, 'DejaVu Sans Mono', monospace" font-size="13.95">
<title>pino-dry's pretty output</title>
<rect ${size} rx="8" fill="#14181f"/>
${lines.map(drawLine).join('\n')}
</svg>
`
writeFileSync(process.argv[2] ?? 'docs/pretty.svg', svg)

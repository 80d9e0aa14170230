// Draws the README's pictures from what we really print on a terminal. It first runs the shop and keeps some of its log.
// With another folder as its argument, it draws there, from the log that was kept.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { startShop } from '../examples/shop/server.mjs'
import { sendTraffic } from '../examples/shop/traffic.mjs'
import { appFolder, BIN, ROOT, read, runInTerminal, tempFolder } from '../test/support/index.mjs'

const SHOP_LOG = 'test/fixtures/shop/picture.ndjson'
/** A bad address, a list, a wrong path, an order, and an order whose payment fails. */
const SHOWN_REQUESTS = ['req-2', 'req-5', 'req-7', 'req-9', 'req-b']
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
  '38;5;30': '#008787',
  '38;5;33': '#0087ff',
  '38;5;67': '#5f87af',
  '38;5;135': '#af5fff',
  '38;5;137': '#af875f',
  '38;5;169': '#d75faf',
}
const WEIGHTS = { 1: ' font-weight="bold"', 2: ' fill-opacity="0.55"', 22: '' }

const pen = { colour: TEXT, weight: '' }

function drawLine(line, row) {
  let column = 0
  let spans = ''
  for (const [text, code] of line.matchAll(/\x1b\[([\d;]+)m|[^\x1b]+/g)) {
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

async function draw(name, command, { args, cwd, columns }) {
  const screen = await runInTerminal(`"${process.execPath}" ${args}`, { cwd, columns, env: { TZ: 'UTC' } })
  const lines = [`$ ${command}`, ...screen.trimEnd().split('\n')]
  const size = `width="${columns * CELL_WIDTH + 2 * MARGIN}" height="${lines.length * LINE_HEIGHT + 2 * MARGIN}"`
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="Menlo, 'DejaVu Sans Mono', monospace" font-size="13.95">
<title>pino-dry's ${name} output</title>
<rect ${size} rx="8" fill="#14181f"/>
${lines.map(drawLine).join('\n')}
</svg>
`
  writeFileSync(join(process.argv[2] ?? 'docs', `${name}.svg`), svg)
}

/** An invented hour of a shop, whose payments fail for a while. */
function* incident() {
  const start = Date.parse('2023-10-15T14:00Z')
  for (let n = 0, ms = 0; ms < 3_600_000; n++, ms += 400 + 250 * Math.sin(ms / 400_000)) {
    const [method, url] = [
      ['GET', `/products/${n}`],
      ['POST', '/orders'],
      ['GET', `/products/${n}`],
      ['GET', '/search'],
    ][n % 4]
    const fails = method === 'POST' && Math.abs(ms - 2_200_000) < 200_000 + (n % 7) * 30_000
    const time = start + Math.round(ms)
    const request = {
      req: { method, url },
      res: { statusCode: fails ? 502 : 200 },
      responseTime: fails ? 3000 : 4 + ((n * 37) % (url.length * 5)),
    }
    if (fails)
      yield { level: 50, time, err: { type: 'TimeoutError', message: 'payments did not answer' }, msg: 'Charge failed' }
    if (n % 90 === 0) yield { level: 40, time, msg: 'Slow query' }
    yield { level: 30, time, ...request, msg: 'request completed' }
  }
}

async function recordShop() {
  const lines = []
  const base = { pid: 7, hostname: 'laptop' }
  const shop = await startShop({ logger: { level: 'debug', base, stream: { write: (line) => lines.push(line) } } })
  await sendTraffic(shop.url)
  await shop.close()
  const shown = lines.filter((line) => SHOWN_REQUESTS.includes(JSON.parse(line).reqId)).join('')
  writeFileSync(SHOP_LOG, shown.replaceAll(pathToFileURL(ROOT), 'file:///srv/shop/').replaceAll(ROOT, '/srv/shop/'))
}

/** The log goes through a running logger, so that the line that threw is shown. */
function replayShop() {
  const log = read(SHOP_LOG).replaceAll('file:///srv/shop/', pathToFileURL(ROOT)).replaceAll('/srv/shop/', ROOT)
  const app = `const log = ${JSON.stringify(log)}
    const clock = () => JSON.parse(log.split('\\n')[0]).time
    require('pino-dry').createStream({ formatter: 'pretty', group: true, secrets: true, colorize: true, clock }).write(log)`
  return { args: `"${join(appFolder({ 'app.cjs': app }), 'app.cjs')}"`, cwd: ROOT, columns: 100 }
}

function reportOnIncident() {
  const log = [...incident()].map((entry) => `${JSON.stringify(entry)}\n`).join('')
  return { args: `"${BIN}" -c --stats log`, cwd: tempFolder({ log }), columns: 80 }
}

if (process.argv[2] === undefined) await recordShop()
await draw('pretty', 'npm run shop', replayShop())
await draw('stats', 'pino-dry --stats logs/', reportOnIncident())

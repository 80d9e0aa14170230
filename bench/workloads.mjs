// Each workload gives the level, fields and message of its nth entry. Every entry has one `seq` field, by which the
// outputs are checked. `fastifyRequests` is different: it logs for itself, since each request has its own logger.

const NAMES = ['Ada', 'Zoë', 'Björn', '美咲', 'Priya', 'Mateo']
const PATHS = ['/users/42', '/orders?page=2', '/health', '/search?q=caf%C3%A9&token=abc123']
const pick = (list, n) => list[n % list.length]

const failure = Object.assign(new Error('Payment declined', { cause: new TypeError('fetch failed') }), {
  code: 'E_CARD',
})
failure.stack = `Error: Payment declined${frames('charge', 6)}`
failure.cause.stack = `TypeError: fetch failed${frames('request', 3)}`

function frames(name, count) {
  return Array.from({ length: count }, (_, n) => `\n    at ${name}${n} (/srv/app/src/${name}.js:${10 + n}:5)`).join('')
}

const small = (seq) => ['info', { seq, user_id: seq % 1000 }, 'User logged in']

const http = (seq) => [
  'info',
  {
    seq,
    req: {
      id: seq,
      method: 'GET',
      url: pick(PATHS, seq),
      headers: { host: 'api.example.com', 'user-agent': 'Mozilla/5.0 (X11; Linux x86_64)', accept: '*/*' },
      remoteAddress: '192.0.2.1',
      remotePort: 40000 + (seq % 20000),
    },
    res: { statusCode: 200, headers: { 'content-type': 'application/json', 'content-length': '1024' } },
    responseTime: seq % 90,
  },
  'request completed',
]

function large(seq) {
  const order = {
    id: `ord_${seq}`,
    customer: {
      name: pick(NAMES, seq),
      password: 'hunter2',
      address: { city: 'München', lines: ['Straße 1', '3. OG'] },
    },
    items: Array.from({ length: 6 }, (_, n) => ({ sku: `SKU-${n}`, title: '緑茶 100g 🍵', count: n + 1, price: 12.5 })),
    note: 'Bitte klingeln: "Müller".\n配達は午前中にお願いします。',
  }
  return seq % 10 === 0
    ? ['error', { seq, order, err: failure }, 'Order failed']
    : ['info', { seq, order }, 'Order placed']
}

/** Short and nested payloads, non-ASCII text, and an error in every hundred. */
function mixed(seq) {
  if (seq % 100 === 0) return ['error', { seq, job: 7, err: failure }, 'Job failed']
  switch (seq % 4) {
    case 0:
      return ['info', { seq, user: { id: seq % 1000, roles: ['admin', 'ops'], password: 'hunter2' } }, 'Role changed']
    case 1:
      return ['warn', { seq, customer: pick(NAMES, seq), city: '東京' }, 'Größe überschritten']
    case 2:
      return ['info', { seq, method: 'GET', path: '/users/42', status: 200, ms: 12.5 }, 'Handled']
    default:
      return small(seq)
  }
}

/** The counts give each a round of about a tenth of a second. */
export const WORKLOADS = {
  mixed: { entry: mixed, count: 30_000 },
  http: { entry: http, count: 15_000 },
  large: { entry: large, count: 6000 },
}

/** These are the entries of the real shop. Only the processes that log them start it. */
export const SHOP = { load: () => import('./shop-entries.mjs'), count: 15_000 }

/** One request in this many fails. */
export const FAILS_EVERY = 100

/**
 * Logs as Fastify does, with a child logger and two records for each request. The returned function logs the nth entry.
 * `open` requests take turns, and each has `debug` entries between its records.
 */
export function fastifyRequests(logger, { debug, open }) {
  const children = []
  const steps = debug + 2
  return (n) => {
    const slot = n % open
    const turn = (n - slot) / open
    const step = turn % steps
    const id = ((turn - step) / steps) * open + slot
    if (step === 0) {
      children[slot] = logger.child({ reqId: `req-${id.toString(36)}` })
      const url = `/users/${id % 1000}/orders?page=${id % 7}&sort=date`
      const req = { method: 'GET', url, host: 'api.example.com', remoteAddress: '192.0.2.1', remotePort: 40000 + slot }
      children[slot].info({ req }, 'incoming request')
    } else if (step <= debug) {
      children[slot].debug({ step, table: 'orders' }, 'Query done')
    } else {
      const res = { statusCode: id % FAILS_EVERY === 0 ? 500 : 200 }
      children[slot].info({ res, responseTime: (1 + (id % 90)) / 7 }, 'request completed')
    }
  }
}

const PRODUCT = 'select "id", "name", "price", "stock" from "products" where "products"."id" = ?'
const SHOPS_OPEN_REQUESTS = 20
export const ENTRIES_A_REQUEST = 4

/**
 * Logs as the shop does for most requests: Fastify's two records, a query and one more entry, through a child logger. The
 * returned function logs the nth entry.
 */
export function shopRequests(logger) {
  const children = []
  return (n) => {
    const slot = n % SHOPS_OPEN_REQUESTS
    const turn = (n - slot) / SHOPS_OPEN_REQUESTS
    const step = turn % ENTRIES_A_REQUEST
    const id = ((turn - step) / ENTRIES_A_REQUEST) * SHOPS_OPEN_REQUESTS + slot
    const fails = id % FAILS_EVERY === 0
    if (step === 0) {
      const url = `/products/${id % 1000}`
      const req = { method: 'GET', url, host: 'shop.example', remoteAddress: '192.0.2.1', remotePort: 40000 + slot }
      children[slot] = logger.child({ reqId: `req-${id.toString(36)}` })
      children[slot].info({ req }, 'incoming request')
    } else if (step === 1) {
      children[slot].debug({ module: 'db:query', sql: PRODUCT, params: [id % 1000] }, 'query')
    } else if (step === 2 && fails) {
      children[slot].error({ err: failure }, 'Could not load the product')
    } else if (step === 2) {
      children[slot].info(
        { userId: id % 5000, tenant: 'acme', product: { id: id % 1000, price: 450 } },
        'Product viewed',
      )
    } else {
      const res = { statusCode: fails ? 500 : 200 }
      children[slot].info({ res, responseTime: (1 + (id % 90)) / 7 }, 'request completed')
    }
  }
}

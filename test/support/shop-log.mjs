// Makes any amount of the shop's log, with its entries' shapes, many customers, and a cause of failure if one is asked for.

const START = Date.parse('2023-10-15T14:00Z')
const TENANTS = 'acme birch cedar delta ember fjord grove heron iris juniper kelp umber'.split(' ')
const PRODUCTS = 'select "id", "name", "price", "stock" from "products"'
const NEW_ORDER = 'insert into "orders" ("id", "user_id", "total", "status") values (null, ?, ?, ?) returning "id"'
const STACK = [
  'charge (file:///srv/shop/payments.mjs:40:11)',
  'async Object.<anonymous> (file:///srv/shop/app.mjs:71:5)',
]
const AT_ONCE = 4

/** For each kind of cause: the requests that it touches, and the row of `--compare` that names it. */
export const CAUSES = {
  tenant: { touches: ({ tenant }) => tenant === 'umber', row: ['tenant', 'umber'] },
  version: { touches: ({ server }) => server.version === '2.4.1', row: ['version', '2.4.1'] },
  'nested key': { touches: ({ brand }) => brand === 'amex', row: ['card.brand', 'amex'] },
  message: { touches: ({ hasNoRate }) => hasNoRate, row: ['pattern', 'Currency XTS has no rate for refund #'] },
  'slow route': { touches: ({ route }) => route === '/products', row: ['route', '/products'], isSlow: true },
}

/** The generator Mulberry32. */
export function randomFrom(seed) {
  let state = seed
  return () => {
    state = (state + 0x6d2b79f5) | 0
    let mixed = Math.imul(state ^ (state >>> 15), state | 1)
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61)
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32
  }
}

/**
 * Yields the lines of `requests` requests, of which four are open at a time. `failures` is the share that fails for no
 * reason. With `users: Infinity`, each request has a user of its own.
 */
export function* shopLines({ requests, seed = 1, cause, failures = 0.01, users = 5000, stepMs = 5 }) {
  const random = randomFrom(seed)
  const pick = (items) => items[Math.floor(random() * items.length)]
  const servers = ['2.4.0', '2.4.0', '2.4.0', '2.4.0', '2.4.1', '2.4.1'].map((version, index) => ({
    head: `"pid":${4100 + index},"hostname":"web-${index + 1}","version":"${version}"`,
    version,
    count: 0,
  }))
  const start = (number) => {
    const userId = users === Infinity ? number : Math.floor(random() * users)
    const route = pick(['/products', '/products/:id', '/products/:id', '/products/:id', '/orders', '/orders'])
    const brand = route === '/orders' ? pick(['visa', 'visa', 'visa', 'mastercard', 'mastercard', 'amex']) : undefined
    const request = { number, userId, route, brand, tenant: TENANTS[userId % TENANTS.length], server: pick(servers) }
    request.hasNoRate = cause === 'message' && route === '/orders' && random() < 0.06
    const isHit = cause !== undefined && CAUSES[cause].touches(request) && random() < 0.4
    request.fails = random() < failures || (isHit && !CAUSES[cause].isSlow)
    request.ms = (isHit && CAUSES[cause].isSlow) || random() < 0.005 ? 1000 + random() * 900 : 2 + random() ** 3 * 90
    request.port = 32768 + Math.floor(random() * 28000)
    return { head: request.server.head, entries: entriesOf(request) }
  }
  const open = []
  let time = START
  for (let number = 0; number < requests || open.length > 0; time += stepMs) {
    while (number < requests && open.length < AT_ONCE) open.push(start(number++))
    const request = pick(open)
    const [level, fields] = request.entries.shift()
    if (request.entries.length === 0) open.splice(open.indexOf(request), 1)
    yield `{"level":${level},"time":${time},${request.head},${JSON.stringify(fields).slice(1)}\n`
  }
}

export const shopLog = (options) => [...shopLines(options)].join('')

function entriesOf({ number, route, server, userId, tenant, brand, hasNoRate, fails, ms, port }) {
  const reqId = `req-${(++server.count).toString(36)}`
  const user = { reqId, userId, tenant }
  const isOrder = route === '/orders'
  const url = route.replace(':id', number % 977)
  const req = {
    method: isOrder ? 'POST' : 'GET',
    url,
    host: 'shop.example',
    remoteAddress: '10.0.0.7',
    remotePort: port,
  }
  const query = (sql, ...params) => [20, { ...user, module: 'db:query', sql, params, msg: 'query' }]
  const entries = [[30, { reqId, req, msg: 'incoming request' }]]
  if (isOrder) {
    entries.push(query(NEW_ORDER, userId, 450, 'new'))
    entries.push([20, { ...user, card: { brand, last4: String(1000 + (userId % 9000)) }, msg: 'Charging the card' }])
  } else {
    entries.push(route === '/products' ? query(PRODUCTS) : query(`${PRODUCTS} where "products"."id" = ?`, number % 977))
  }
  if (hasNoRate)
    entries.push([
      40,
      { ...user, module: 'rates', currency: 'XTS', msg: `Currency XTS has no rate for refund ${number}` },
    ])
  const res = { statusCode: fails ? 502 : 200 }
  if (fails) {
    const message = `Payment failed for order ${number}`
    const stack = [`PaymentError: ${message}`, ...STACK].join('\n    at ')
    const err = { type: 'PaymentError', message, stack, statusCode: 502, orderId: number }
    entries.push([50, { ...user, req, res, err, msg: message }])
  } else if (!isOrder) {
    entries.push([30, { ...user, cache: number % 3 === 0 ? 'miss' : 'hit', msg: 'Products listed' }])
  }
  entries.push([30, { ...user, res, responseTime: ms, msg: 'request completed' }])
  return entries
}

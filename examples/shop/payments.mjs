// A second service, and the client that the shop calls it with.
import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { json } from 'node:stream/consumers'

/** The service hangs up on a charge to this card. */
export const UNLUCKY_CARD = '4000000000000119'

export async function startPayments() {
  const server = createServer(async (incoming, response) => {
    const { card } = await json(incoming)
    if (card.number === UNLUCKY_CARD) incoming.socket.destroy()
    else response.writeHead(201).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close() }
}

export class PaymentError extends Error {
  name = 'PaymentError'
  statusCode = 502

  constructor(orderId, options) {
    super('Could not charge the card', options)
    this.orderId = orderId
  }
}

export async function charge(paymentsUrl, order, card, log) {
  const req = { method: 'POST', url: `${paymentsUrl}/charges` }
  const start = performance.now()
  try {
    const call = request(req.url, { method: req.method, agent: false })
    call.end(JSON.stringify({ card, amount: order.total }))
    const [response] = await once(call, 'response')
    response.resume()
    const res = { statusCode: response.statusCode }
    log.info({ module: 'http:pay', req, res, responseTime: performance.now() - start }, 'Called payments')
  } catch (cause) {
    throw new PaymentError(order.id, { cause })
  }
}

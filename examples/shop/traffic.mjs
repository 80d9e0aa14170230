// Twelve requests from one made-up customer. Some go well, and the others each fail in a different way.
import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { UNLUCKY_CARD } from './payments.mjs'

const ANN = { name: 'Ann', email: 'ann@shop.example', password: 'correct-horse' }
const CARD = { number: '4242424242424242', cvc: '737' }

export async function sendTraffic(url) {
  async function send(method, path, body, token) {
    const outgoing = request(url + path, { method, agent: false })
    if (body) outgoing.setHeader('content-type', 'application/json')
    if (token) outgoing.setHeader('authorization', `Bearer ${token}`)
    outgoing.end(JSON.stringify(body))
    const [response] = await once(outgoing, 'response')
    return text(response)
  }

  await send('POST', '/signup', ANN)
  await send('POST', '/signup', { ...ANN, email: 'not an address' })
  await send('POST', '/signup', ANN)
  const { token } = JSON.parse(await send('POST', '/login', ANN))

  await send('GET', '/products?page=2&sort=price')
  await send('GET', '/products/99')
  await send('GET', '/nope')

  await send('POST', '/orders', { productId: 1, card: CARD })
  await Promise.all([
    send('POST', '/orders', { productId: 1, card: CARD }, token),
    send('POST', '/orders', { productId: 2, card: CARD }, token),
  ])
  await send('POST', '/orders', { productId: 1, card: { ...CARD, number: UNLUCKY_CARD } }, token)

  await send('POST', '/jobs/restock', {})
}

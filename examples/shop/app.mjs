// The shop's routes. They log as any Fastify app does, and know nothing of pino-dry.
import { randomUUID } from 'node:crypto'
import { and, eq } from 'drizzle-orm'
import { orders, products, users } from './database.mjs'
import { charge } from './payments.mjs'

const SIGN_UP = {
  type: 'object',
  required: ['name', 'email', 'password'],
  properties: { email: { type: 'string', format: 'email' } },
}

const httpError = (statusCode, message) => Object.assign(new Error(message), { statusCode })

export async function shop(app, { database, paymentsUrl }) {
  const sessions = new Map()

  /** Every later entry of the request says who is asking. */
  async function requireLogin(request) {
    const user = sessions.get(request.headers.authorization)
    if (!user) throw httpError(401, 'Log in first')
    request.user = user
    request.log.setBindings({ userId: user.id, tenant: user.tenant })
  }

  /** This job runs after its request has been answered, so it has a logger of its own. */
  function restock() {
    const log = app.log.child({ job: 'restock' })
    const soldOut = database.using(log).select().from(products).where(eq(products.stock, 0)).all()
    for (const { name, stock } of soldOut) log.warn({ name, stock }, 'Product is sold out')
    app.log.info({ hostname: 'supplier.example', port: 443 }, 'Restock order queued')
  }

  app.decorateRequest('user', null)

  app.post('/signup', { schema: { body: SIGN_UP } }, async (request, reply) => {
    const { name, email, password } = request.body
    request.log.debug({ body: request.body }, 'Signing up')
    const db = database.using(request.log)
    await db.insert(users).values({ name, email, password, tenant: 'acme' })
    app.log.info({ name, plan: 'gold' }, 'Welcome mail queued')
    return reply.code(201).send({ email })
  })

  app.post('/login', async (request) => {
    const { email, password } = request.body
    const isUser = and(eq(users.email, email), eq(users.password, password))
    const [user] = await database.using(request.log).select().from(users).where(isUser)
    if (!user) throw httpError(401, 'Wrong email or password')
    const token = randomUUID()
    sessions.set(`Bearer ${token}`, user)
    return { token }
  })

  app.get('/products', async (request) => database.using(request.log).select().from(products))

  app.get('/products/:id', async (request) => {
    const isWanted = eq(products.id, Number(request.params.id))
    const [product] = await database.using(request.log).select().from(products).where(isWanted)
    // This bug is on purpose: for an unknown id, the line throws a TypeError.
    return { name: product.name, price: product.price }
  })

  app.post('/orders', { onRequest: requireLogin }, async (request, reply) => {
    const { productId, card } = request.body
    const db = database.using(request.log)
    const [product] = await db.select().from(products).where(eq(products.id, productId))
    const values = { userId: request.user.id, total: product.price, status: 'new' }
    const [order] = await db.insert(orders).values(values).returning()
    request.log.debug({ card }, 'Charging the card')
    await charge(paymentsUrl, order, card, request.log)
    request.log.info({ order }, 'Order placed')
    return reply.code(201).send(order)
  })

  app.post('/jobs/restock', async (_request, reply) => {
    reply.raw.once('close', restock)
    return reply.code(202).send()
  })
}

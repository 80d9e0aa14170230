// Starts the shop, sends it some traffic, and stops. Run it with: npm run shop
import { createTransport } from 'pino-dry'
import { startShop } from './server.mjs'
import { sendTraffic } from './traffic.mjs'

const stream = createTransport({
  secrets: true,
  backends: [
    { formatter: 'pretty', group: true },
    // Try the command on this file: npx pino-dry --stats logs/shop/app.json
    { formatter: 'pino', stream: 'logs/shop/app.json' },
    { template: 'common', stream: 'logs/shop/access.log' },
  ],
})

const shop = await startShop({ logger: { level: 'debug', stream } })
await sendTraffic(shop.url)
await shop.close()

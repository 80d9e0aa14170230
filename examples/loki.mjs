// Everything to the terminal; warnings and worse to Loki as well. Start a Loki with:
//   docker run --rm -p 3100:3100 grafana/loki
import { createLogger } from 'pino-dry'

const logger = createLogger('my_app', { formatter: 'pretty', filters: ['card'] }).addBackend({
  target: 'pino-loki',
  options: { host: process.env.LOKI_URL ?? 'http://localhost:3100', labels: { app: 'my_app' } },
  level: 'warn',
})

logger.info('Cache warmed')
logger.error('Payment declined', { order: 7, card: '4242 4242 4242 4242' })
await logger.close()

// Everything to the terminal; warnings and worse to an OpenTelemetry collector as well. Start one, with a UI, with:
//   docker run --rm -p 4318:4318 -p 3000:3000 grafana/otel-lgtm
// With no `url`, the entries go to OTEL_EXPORTER_OTLP_ENDPOINT, or else to http://localhost:4318.
import pino from 'pino'
import { createTransport } from 'pino-dry'

const collector = { formatter: 'otlp', level: 'warn', backlogDir: 'logs/unsent' }
const logger = pino(
  { name: 'my_app' },
  createTransport({ secrets: true, backends: [{ formatter: 'pretty' }, collector] }),
)

logger.info('Cache warmed')
logger.error({ order: 7, card: '4242 4242 4242 4242' }, 'Payment declined')

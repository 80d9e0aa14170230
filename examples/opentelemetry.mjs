// Everything to the terminal; warnings and worse to an OpenTelemetry collector as well. Start one, with a UI, with:
//   docker run --rm -p 4318:4318 -p 3000:3000 grafana/otel-lgtm
// The transport sends to OTEL_EXPORTER_OTLP_ENDPOINT, or else to http://localhost:4318.
import pino from 'pino'

const collector = {
  target: 'pino-opentelemetry-transport',
  options: { resourceAttributes: { 'service.name': 'my_app' } },
  level: 'warn',
}
const logger = pino({
  name: 'my_app',
  transport: { target: 'pino-dry', options: { filters: ['card'], backends: [{ formatter: 'pretty' }, collector] } },
})

logger.info('Cache warmed')
logger.error({ order: 7, card: '4242 4242 4242 4242' }, 'Payment declined')

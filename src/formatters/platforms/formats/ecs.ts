import {
  Attribute,
  Constant,
  ENVIRONMENT,
  type PlatformFormat,
  SERVICE_NAME,
  SERVICE_VERSION,
} from '../platform-format'

/** The Elastic Common Schema. A key is dotted or nested as in Elastic's own format for Pino. */
export const ECS: PlatformFormat = {
  keys: {
    '@timestamp': 'time',
    'log.level': 'level',
    message: 'message',
    'service.name': 'service',
    'ecs.version': new Constant('8.10.0'),
    'service.version': new Attribute(SERVICE_VERSION),
    'service.environment': new Attribute(ENVIRONMENT),
    'event.dataset': 'service',
    'log.logger': 'logger',
    'process.pid': 'pid',
    'host.hostname': 'hostname',
    pinoLevel: 'exactLevel',
    'trace.id': 'traceId',
    'span.id': 'spanId',
    error: { type: 'errorType', message: 'errorMessage', stack_trace: 'stack' },
    http: {
      version: 'httpVersion',
      request: {
        id: 'requestId',
        method: 'verb',
        referrer: 'referrer',
        body: { bytes: 'requestLength' },
        headers: 'requestHeaders',
      },
      response: { status_code: 'status', body: { bytes: 'length' }, headers: 'responseHeaders' },
    },
    url: { original: 'url', full: 'fullUrl', path: 'path', query: 'query', domain: 'serverName', port: 'serverPort' },
    client: { address: 'ip', ip: 'validIp', port: 'clientPort' },
    user_agent: { original: 'userAgent' },
    'event.duration': 'nanoseconds',
  },
  lastKeyOfHeading: 'ecs.version',
  // Elasticsearch refuses a document with one of its own keys, and MongoDB's documents have an `_id`.
  reserved: ['_id', '_index', '_routing', '_source', '_type', '_version'],
  splitsDots: true,
  takesAnyId: true,
  variables: {
    [SERVICE_NAME]: ['ELASTIC_APM_SERVICE_NAME'],
    [SERVICE_VERSION]: ['ELASTIC_APM_SERVICE_VERSION'],
    [ENVIRONMENT]: ['ELASTIC_APM_ENVIRONMENT'],
  },
}

import {
  Attribute,
  Constant,
  ENVIRONMENT,
  type PlatformFormat,
  SERVICE_NAME,
  SERVICE_VERSION,
} from '../platform-format'

/** Datadog's reserved and standard attributes. */
export const DATADOG: PlatformFormat = {
  keys: {
    date: 'time',
    status: 'level',
    message: 'message',
    service: 'service',
    ddsource: new Constant('nodejs'),
    version: new Attribute(SERVICE_VERSION),
    env: new Attribute(ENVIRONMENT),
    'logger.name': 'logger',
    pid: 'pid',
    hostname: 'hostname',
    pinoLevel: 'exactLevel',
    // These two are dotted, so that the rest of the `dd` object which dd-trace logs can stay beside them.
    'dd.trace_id': 'datadogTraceId',
    'dd.span_id': 'decimalSpanId',
    error: { kind: 'errorType', message: 'errorMessage', stack: 'stack' },
    http: {
      request_id: 'requestId',
      method: 'verb',
      url: 'url',
      url_details: { path: 'path', queryString: 'queryObject', host: 'serverName', port: 'serverPort' },
      status_code: 'status',
      useragent: 'userAgent',
      referer: 'referrer',
      version: 'httpVersion',
      request_headers: 'requestHeaders',
      response_headers: 'responseHeaders',
    },
    network: { client: { ip: 'ip', port: 'clientPort' }, bytes_written: 'length' },
    duration: 'nanoseconds',
  },
  lastKeyOfHeading: 'ddsource',
  // Datadog goes by a status's first letters, and would take a custom level such as "audit" for an alert.
  levels: {
    trace: 'trace',
    debug: 'debug',
    info: 'info',
    warn: 'warn',
    error: 'error',
    fatal: 'fatal',
    unknown: 'fatal',
  },
  // Datadog also looks for the time, the host, the message and the status under these.
  reserved: [
    ...['@timestamp', 'timestamp', '_timestamp', 'Timestamp', 'eventTime', 'published_date'],
    ...['host', 'msg', 'log', 'severity', 'level'],
  ],
  splitsDots: true,
  variables: { [SERVICE_NAME]: ['DD_SERVICE'], [SERVICE_VERSION]: ['DD_VERSION'], [ENVIRONMENT]: ['DD_ENV'] },
  detectedBy: ['DD_SERVICE'],
}

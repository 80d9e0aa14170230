import { Attribute, CLOUD_ACCOUNT, type PlatformFormat, SERVICE_NAME, SERVICE_VERSION } from '../platform-format'

const SERVICE_VARIABLES = ['K_SERVICE', 'CLOUD_RUN_JOB', 'CLOUD_RUN_WORKER_POOL', 'GAE_SERVICE', 'FUNCTION_TARGET']

/** Google Cloud Logging, and its Error Reporting. */
export const GCP: PlatformFormat = {
  keys: {
    severity: 'level',
    time: 'time',
    message: 'message',
    serviceContext: { service: 'service', version: new Attribute(SERVICE_VERSION) },
    'logger.name': 'replacedLogger',
    pid: 'pid',
    hostname: 'hostname',
    pinoLevel: 'exactLevel',
    'logging.googleapis.com/trace': 'googleTrace',
    'logging.googleapis.com/spanId': 'spanId',
    'logging.googleapis.com/trace_sampled': 'sampled',
    stack_trace: 'stack',
    '@type': 'googleErrorType',
    httpRequest: {
      requestMethod: 'verb',
      requestUrl: 'url',
      status: 'status',
      latency: 'seconds',
      responseSize: 'length',
      remoteIp: 'ip',
      userAgent: 'userAgent',
      referer: 'referrer',
      protocol: 'protocol',
    },
    // Google's object for a request has no place for these.
    'req.host': 'host',
    'req.headers': 'requestHeaders',
    'res.headers': 'responseHeaders',
  },
  lastKeyOfHeading: 'serviceContext',
  levels: {
    trace: 'DEBUG',
    debug: 'DEBUG',
    info: 'INFO',
    warn: 'WARNING',
    error: 'ERROR',
    fatal: 'CRITICAL',
    unknown: 'CRITICAL',
  },
  reserved: ['timestamp', 'timestampSeconds', 'timestampNanos', 'exception'],
  variables: {
    [SERVICE_NAME]: SERVICE_VARIABLES,
    [SERVICE_VERSION]: ['K_REVISION', 'CLOUD_RUN_REVISION', 'GAE_VERSION'],
    [CLOUD_ACCOUNT]: ['GOOGLE_CLOUD_PROJECT'],
  },
  detectedBy: SERVICE_VARIABLES,
}

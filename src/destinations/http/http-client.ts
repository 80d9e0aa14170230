import type { Agent, ClientRequest, IncomingHttpHeaders } from 'node:http'
import { loadHttp, loadHttps, loadZlib } from '../../base/modules'
import type { HttpSettings } from './http-settings'

/** The build puts the package's version here. */
declare const VERSION: string

const MAX_RESPONSE_BYTES = 4 * 1024 * 1024
/** The fastest level keeps up with the app. Compressing on the thread pool was slower, since the backlog grew meanwhile. */
const GZIP_LEVEL = 1

export interface HttpResponse {
  readonly status: number
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer
}

/** A request that got no answer. */
export interface HttpFailure {
  readonly error: NodeJS.ErrnoException
  /** Whether the connection had been used before, so that the server may just have closed it as idle. */
  readonly wasReused: boolean
}

/** Posts one request at a time over a kept-alive connection, which does not keep the process alive. */
export class HttpClient {
  private readonly protocol = this.settings.url.startsWith('https:') ? loadHttps() : loadHttp()
  /** Loading zlib later would make V8 throw away the code that it has optimised by then. */
  private readonly zlib = this.settings.compresses ? loadZlib() : undefined
  private readonly agent: Agent

  constructor(private readonly settings: HttpSettings) {
    // Node puts the proxy variables there if the app has turned its proxy support on.
    const { proxyEnv } = Object(Reflect.get(this.protocol.globalAgent, 'options'))
    const options = { ...settings.tls, proxyEnv, keepAlive: true, maxSockets: 1, rejectUnauthorized: true }
    this.agent = new this.protocol.Agent(options)
  }

  /** The body must stay as it is until the promise resolves. The promise never rejects. */
  post(plainBody: Buffer, contentType: string): Promise<HttpResponse | HttpFailure> {
    const { url, headers, compresses, timeoutMs } = this.settings
    const body = this.zlib?.gzipSync(plainBody, { level: GZIP_LEVEL }) ?? plainBody
    const request = this.protocol.request(url, {
      method: 'POST',
      agent: this.agent,
      headers: {
        'user-agent': `pino-dry/${VERSION}`,
        'content-type': contentType,
        ...headers,
        ...(compresses && { 'content-encoding': 'gzip' }),
        'content-length': body.length,
      },
    })
    request.on('socket', (socket) => socket.unref())
    return answerTo(request.end(body), timeoutMs)
  }

  /** Ends the request that is under way, too. */
  close(): void {
    this.agent.destroy()
  }
}

/** Once the status has come it is the answer, even if the body is cut short or never ends. */
function answerTo(request: ClientRequest, timeoutMs: number): Promise<HttpResponse | HttpFailure> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = []
    let head: Omit<HttpResponse, 'body'> | undefined
    let size = 0
    let isSettled = false
    const settle = (error?: Error) => {
      if (isSettled) return
      isSettled = true
      clearTimeout(timer)
      // A server that answered early would read the rest of this body as the next request.
      if (error || !request.writableFinished) request.destroy()
      if (head) resolve({ ...head, body: Buffer.concat(chunks, Math.min(size, MAX_RESPONSE_BYTES)) })
      else resolve({ error: error ?? new Error('no answer'), wasReused: request.reusedSocket })
    }
    // If this thread was busy, the answer may be waiting. The immediate lets it be read first.
    const timer = setTimeout(() => setImmediate(settle, new Error(`no answer in ${timeoutMs} ms`)), timeoutMs).unref()
    request.on('error', settle)
    request.on('close', () => head ?? settle(new Error('the connection was closed')))
    request.on('response', (response) => {
      head = { status: response.statusCode ?? 0, headers: response.headers }
      response.on('error', settle).on('end', settle)
      response.on('data', (chunk: Buffer) => {
        chunks.push(chunk)
        size += chunk.length
        if (size > MAX_RESPONSE_BYTES) settle(new Error('the answer is too long'))
      })
    })
  })
}

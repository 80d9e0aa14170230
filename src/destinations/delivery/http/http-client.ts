import type { Agent, ClientRequest, IncomingHttpHeaders } from 'node:http'
import { loadHttp, loadHttps, loadZlib } from '../../../base/modules'
import type { HttpSettings } from './http-settings'

/** The build puts the package's version here. */
declare const VERSION: string

/** The fastest level keeps up with the app. Compressing on the thread pool was slower, since the backlog grew meanwhile. */
const GZIP_LEVEL = 1

export interface Post {
  readonly body: Uint8Array
  readonly contentType: string
  readonly maxAnswerBytes: number
}

export interface HttpResponse {
  readonly status: number
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer
  /** This is false if the body was cut short, or is too long. */
  readonly isComplete: boolean
}

/** A request that got no answer. */
export interface HttpFailure {
  readonly error: { readonly code: string; readonly message: string }
  readonly hasTimedOut: boolean
  /** Whether the connection had been used before, so that the server may just have closed it as idle. */
  readonly wasReused: boolean
}

export interface Posting {
  /** The body must stay as it is until `done` is called. */
  post(post: Post, done: (result: HttpResponse | HttpFailure) => void): void
  poll?(): void
  /** Ends the requests that are under way, too. */
  close(): void
}

/** Posts over kept-alive connections, which do not keep the process alive. */
export class HttpClient implements Posting {
  private readonly protocol = this.settings.url.startsWith('https:') ? loadHttps() : loadHttp()
  /** Loading zlib later would make V8 throw away the code that it has optimised by then. */
  private readonly zlib = this.settings.compresses ? loadZlib() : undefined
  private readonly agent: Agent

  constructor(private readonly settings: HttpSettings) {
    // Node puts the proxy variables there if the app has turned its proxy support on.
    const { proxyEnv } = Object(Reflect.get(this.protocol.globalAgent, 'options'))
    const options = {
      ...settings.tls,
      proxyEnv,
      keepAlive: true,
      maxSockets: settings.concurrency,
      rejectUnauthorized: true,
    }
    this.agent = new this.protocol.Agent(options)
  }

  post(
    { body: plainBody, contentType, maxAnswerBytes }: Post,
    done: (result: HttpResponse | HttpFailure) => void,
  ): void {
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
    answerTo(request.end(body), timeoutMs, maxAnswerBytes).then(done)
  }

  close(): void {
    this.agent.destroy()
  }
}

/** Once the status has come it is the answer, even if the body is cut short or never ends. */
function answerTo(request: ClientRequest, timeoutMs: number, maxBytes: number): Promise<HttpResponse | HttpFailure> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = []
    let head: Pick<HttpResponse, 'status' | 'headers'> | undefined
    let size = 0
    let isSettled = false
    const settle = (error?: NodeJS.ErrnoException, hasTimedOut = false) => {
      if (isSettled) return
      isSettled = true
      clearTimeout(timer)
      // A server that answered early would read the rest of this body as the next request.
      if (error || !request.writableFinished) request.destroy()
      const { code = '', message = 'no answer' } = error ?? {}
      if (head) resolve({ ...head, body: Buffer.concat(chunks, Math.min(size, maxBytes)), isComplete: !error })
      else resolve({ error: { code, message }, hasTimedOut, wasReused: request.reusedSocket })
    }
    // If this thread was busy, the answer may be waiting. The immediate lets it be read first.
    const timer = setTimeout(
      () => setImmediate(settle, new Error(`no answer in ${timeoutMs} ms`), true),
      timeoutMs,
    ).unref()
    request.on('error', settle)
    request.on('close', () => head ?? settle(new Error('the connection was closed')))
    request.on('response', (response) => {
      head = { status: response.statusCode ?? 0, headers: response.headers }
      response.on('error', settle).on('end', settle)
      response.on('data', (chunk: Buffer) => {
        chunks.push(chunk)
        size += chunk.length
        if (size > maxBytes) settle(new Error('the answer is too long'))
      })
    })
  })
}

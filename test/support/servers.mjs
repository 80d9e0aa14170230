// A log server on loopback that keeps what it accepts, and answers as a test tells it to.
import assert from 'node:assert/strict'
import http from 'node:http'
import https from 'node:https'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { gunzipSync } from 'node:zlib'
import { createStream, createTransport } from 'pino-dry'
import { close, line, linesOf, listen, range, read, TIME, tempFolder } from './index.mjs'

const schema = createRequire(import.meta.url)('otlp-schema/build/src/generated/root').opentelemetry.proto
export const { ExportLogsServiceRequest, ExportLogsServiceResponse } = schema.collector.logs.v1

/** A whole number becomes a bigint, so that a test can tell it from a double. */
function plain(any) {
  const value = any?.[any.value]
  if (any?.value === 'intValue') return BigInt(value.toString())
  if (any?.value === 'arrayValue') return value.values.map(plain)
  return any?.value === 'kvlistValue' ? objectOf(value.values) : (value ?? null)
}

function objectOf(pairs) {
  if (new Set(pairs.map(({ key }) => key)).size < pairs.length) throw new Error('a key is repeated')
  return Object.fromEntries(pairs.map(({ key, value }) => [key, plain(value)]))
}

/** Decodes a request with OpenTelemetry's own schema. */
function decodeOtlp(body) {
  return ExportLogsServiceRequest.decode(body).resourceLogs.flatMap(({ resource, scopeLogs }) => {
    const attributes = objectOf(resource.attributes)
    return scopeLogs.flatMap(({ scope, logRecords }) =>
      logRecords.map((record) => ({
        resource: attributes,
        scope: scope.name,
        time: BigInt(String(record.timeUnixNano ?? 0)),
        observedTime: BigInt(record.observedTimeUnixNano.toString()),
        severity: [record.severityNumber, record.severityText],
        body: plain(record.body),
        attributes: objectOf(record.attributes),
        traceId: Buffer.from(record.traceId ?? []).toString('hex'),
        spanId: Buffer.from(record.spanId ?? []).toString('hex'),
        flags: record.flags ?? 0,
      })),
    )
  })
}

export class LogServer {
  /** Every request, and those that were answered with a 2xx. */
  requests = []
  accepted = []
  connections = 0

  /** `answer` returns a status, or `[status, body, headers]`. If it returns nothing, the request gets no answer. */
  constructor(answer = () => 200, tls = undefined) {
    this.answer = answer
    this.protocol = tls ? 'https' : 'http'
    this.server = (tls ? https : http).createServer(tls ?? {}, (...both) => this.handle(...both))
    this.server.on('connection', () => this.connections++).unref()
  }

  async handle(incoming, response) {
    const { method, url, headers, socket } = incoming
    const sent = await buffer(incoming).catch(() => undefined)
    if (sent === undefined) return
    const body = headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent
    const request = { method, url, headers, socket, response, body, index: this.requests.length, at: Date.now() }
    request.entries = /protobuf/.test(headers['content-type']) ? decodeOtlp(body) : linesOf(body.toString())
    this.requests.push(request)
    const [status, text, answerHeaders] = [(await this.answer(request)) ?? []].flat()
    if (status === undefined) return
    if (status < 300) this.accepted.push(request)
    response.writeHead(status, answerHeaders).end(text)
  }

  get entries() {
    return this.accepted.flatMap(({ entries }) => entries)
  }

  get messages() {
    return this.entries.map(messageOf)
  }

  /** After a `stop`, this listens on the same port again. */
  async start() {
    this.port = await listen(this.server, this.port)
    this.url = `${this.protocol}://127.0.0.1:${this.port}`
    return this
  }

  stop() {
    this.server.close()
    this.server.closeAllConnections()
  }

  /** Ends an outage after its logger has closed. The restart drops a last retry that is still on its way. */
  async recover() {
    this.stop()
    await this.start()
    this.answer = () => 200
  }
}

export const messageOf = (entry) => (typeof entry === 'string' ? JSON.parse(entry).msg : entry.body)

/** The documents of a request to the bulk API, each with the id of its action. */
export function documentsIn({ entries }) {
  const objects = entries.map((text) => JSON.parse(text))
  return range(objects.length / 2).map((at) => ({ id: objects[2 * at].create?._id, document: objects[2 * at + 1] }))
}

/** The bulk API's answer, with these statuses for the documents. */
export function bulkAnswer(statuses, action = 'create') {
  const typeFor = (status) => (status === 400 ? 'mapper_parsing_exception' : 'other_exception')
  const errorFor = (status) => (status < 300 ? undefined : { type: typeFor(status), reason: `reason ${status}` })
  const items = statuses.map((status) => ({ [action]: { status, error: errorFor(status) } }))
  return [200, JSON.stringify({ took: 1, errors: statuses.some(errorFor), items })]
}

/** Starts a server that stops when the test ends. */
export function serve(t, answer, tls) {
  const server = new LogServer(answer, tls)
  t.after(() => server.stop())
  return server.start()
}

/** The OTLP records that a server gets for some lines, given as text or as fields. */
export async function recordsOf(options, ...lines) {
  const server = await new LogServer().start()
  const stream = createStream({ formatter: 'otlp', clock: () => TIME, url: server.url, ...options })
  for (const each of lines) stream.write(`${typeof each === 'string' ? each : line(each)}\n`)
  await close(stream)
  server.stop()
  return server.entries
}

/** A server's backend and a file's beside it, under `createTransport` or another entry point, with their reports. */
export function sender(options, create = createTransport) {
  const path = join(tempFolder(), 'beside.log')
  const reports = []
  const stream = create({
    onCrash: (error, _, report) => reports.push({ message: error.message, code: error.code, ...report }),
    backends: [
      { name: 'server', ...options },
      { name: 'file', stream: path, template: '%{message}' },
    ],
  })
  return {
    stream,
    reports,
    logged: [],
    log(count, fields = {}) {
      const messages = range(count).map((index) => `entry ${this.logged.length + index}`)
      this.logged = this.logged.concat(messages)
      stream.write(messages.map((msg) => `${line({ ...fields, msg })}\n`).join(''))
    },
    /** Closes the stream, checks that every entry is in the file and in a count, and returns the server's counts. */
    async finish() {
      await stream.close()
      const [{ written, lost, waiting }] = await stream.stats()
      assert.deepEqual(linesOf(read(path)), this.logged)
      assert.equal(written + lost + waiting, this.logged.length)
      return { written, lost, waiting }
    },
  }
}

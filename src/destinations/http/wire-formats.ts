import { Byte, type ByteBuffer } from '../../base/bytes'
import type { Clock } from '../../base/clock'
import { readMessage } from '../../base/protobuf'
import type { LineFormat } from '../../formatters/formatter'
import { OtlpEncoder } from '../../formatters/otlp/otlp-encoder'
import type { HttpResponse } from './http-client'

/** How lines travel to a server, and how its answers are read. */
export interface WireFormat {
  /** The body lasts until the next call, or until the lines change. */
  encode(lines: ByteBuffer, start: number, end: number): { body: Buffer; contentType: string }
  /** How often to send a batch that gets the status 500. */
  readonly triesAfter500: number
  /** What the server says is wrong. */
  messageIn(response: HttpResponse): string
  /** What a server that accepted a batch says of the entries that it dropped. */
  partialSuccessIn?(response: HttpResponse): { rejected: number; message: string } | undefined
}

/** For a formatter of the user's, the first byte decides whether its lines are JSON. */
export function linesFormat(lines: LineFormat): WireFormat {
  const isJson = (firstByte: number) => lines === 'json' || (lines === 'unknown' && firstByte === Byte.OpenBrace)
  return {
    encode: ({ bytes }, start, end) => ({
      body: bytes.subarray(start, end),
      contentType: isJson(bytes[start]) ? 'application/x-ndjson' : 'text/plain; charset=utf-8',
    }),
    // ClickHouse answers 500 to a bad row, which no number of tries would mend.
    triesAfter500: 3,
    messageIn: ({ body }) => body.toString(),
  }
}

// These are the numbers of the fields in `google.rpc.Status`, `ExportLogsServiceResponse` and its partial success.
const STATUS = { message: 2 }
const RESPONSE = { partialSuccess: 1 }
const PARTIAL_SUCCESS = { rejectedRecords: 1, errorMessage: 2 }

export function otlpFormat(clock: Clock): WireFormat {
  const encoder = new OtlpEncoder(clock)
  return {
    encode: (lines, start, end) => ({ body: encoder.encode(lines, start, end), contentType: 'application/x-protobuf' }),
    // The specification forbids a retry.
    triesAfter500: 1,
    messageIn: (response) => String(protobufIn(response)?.get(STATUS.message) ?? response.body),
    partialSuccessIn(response) {
      const part = protobufIn(response)?.get(RESPONSE.partialSuccess)
      const fields = Buffer.isBuffer(part) ? readMessage(part) : undefined
      const rejected = fields?.get(PARTIAL_SUCCESS.rejectedRecords)
      const message = String(fields?.get(PARTIAL_SUCCESS.errorMessage) ?? '')
      return fields && { rejected: typeof rejected === 'number' ? rejected : 0, message }
    },
  }
}

/** A proxy in front of the server answers in text or JSON. */
function protobufIn({ headers, body }: HttpResponse): ReturnType<typeof readMessage> {
  return /^text|json/i.test(headers['content-type'] ?? '') ? undefined : readMessage(body)
}

/** OpenTelemetry's protocol, as protobuf over HTTP. */

import { readMessage } from '../../../base/protobuf'
import { OtlpEncoder } from '../../../formatters/otlp/otlp-encoder'
import type { SinkContext } from '../../destination-type'
import type { HttpResponse } from '../http/http-client'
import type { HttpFormat } from '../http/http-protocol'
import type { HttpSettings } from '../http/http-settings'
import { answerToStatus, isSuccess, Status } from '../http/statuses'
import type { Answer } from '../protocol'
import { readLokisRefusal } from './loki-messages'

// These are the numbers of the fields in `google.rpc.Status`, `ExportLogsServiceResponse` and its partial success.
const STATUS = { message: 2 }
const RESPONSE = { partialSuccess: 1 }
const PARTIAL_SUCCESS = { rejectedRecords: 1, errorMessage: 2 }

export function otlpFormat({ compresses, concurrency }: HttpSettings, { clock, warn }: SinkContext): HttpFormat {
  const encoder = new OtlpEncoder(clock)
  // The encoder uses its buffer again for the next request.
  const mustCopy = concurrency > 1 && !compresses
  return {
    encode({ batch, first, end }) {
      const body = encoder.encode(batch.buffer, batch.offsetOf(first), batch.offsetOf(end))
      return { body: mustCopy ? Buffer.from(body) : body, contentType: 'application/x-protobuf' }
    },
    read(response, { first, end }, errors) {
      if (!isSuccess(response.status)) return readFailure(response, end - first)
      const { rejected, said } = partialSuccessIn(response)
      if (rejected > 0) return { kind: 'stored', rejections: [{ entries: rejected, said }] }
      if (said !== '')
        warn(`${errors.name} took the entries, but says${errors.quote(said)}`, `warning of ${errors.name}`)
      return { kind: 'stored' }
    },
  }
}

function readFailure(response: HttpResponse, count: number): Answer {
  const { status, body } = response
  const said = String(protobufIn(response)?.get(STATUS.message) ?? body)
  // The specification forbids a retry.
  if (status === Status.ServerError) return { kind: 'refused', how: `with status ${status}`, said }
  return readLokisRefusal(status, said, count) ?? answerToStatus(response, said)
}

function partialSuccessIn(response: HttpResponse): { rejected: number; said: string } {
  const part = protobufIn(response)?.get(RESPONSE.partialSuccess)
  const fields = Buffer.isBuffer(part) ? readMessage(part) : undefined
  const rejected = fields?.get(PARTIAL_SUCCESS.rejectedRecords)
  const said = String(fields?.get(PARTIAL_SUCCESS.errorMessage) ?? '')
  return { rejected: typeof rejected === 'number' ? rejected : 0, said }
}

/** A proxy in front of the server answers in text or JSON. */
function protobufIn({ headers, body }: HttpResponse): ReturnType<typeof readMessage> {
  return /^text|json/i.test(headers['content-type'] ?? '') ? undefined : readMessage(body)
}

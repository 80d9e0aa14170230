/** The lines as they are, which ClickHouse, Axiom and many others take. */

import { Byte } from '../../../base/bytes'
import type { SinkContext } from '../../destination-type'
import type { HttpResponse } from '../http/http-client'
import type { HttpFormat } from '../http/http-protocol'
import { answerToStatus, isSuccess, Status } from '../http/statuses'
import type { Answer, Stored } from '../protocol'
import { membersOfAnswer } from './answer-json'
import { readItems } from './bulk-items'
import { readLokisRefusal } from './loki-messages'

/**
 * ClickHouse's codes for a fault in a row, such as a value that it cannot parse, a repeated key or a broken constraint.
 * It answers some of these with 500, as it does its own troubles.
 */
const CLICKHOUSE_DATA_FAULTS = [
  6, 25, 26, 27, 38, 41, 53, 69, 70, 72, 117, 128, 130, 131, 321, 349, 376, 467, 469, 675, 676, 691,
]

/** For a formatter of the user's, the first byte decides whether its lines are JSON. */
export function linesFormat({ backend: { lines } }: SinkContext): HttpFormat {
  const isJson = (firstByte: number) => lines === 'json' || (lines === 'unknown' && firstByte === Byte.OpenBrace)
  return {
    encode({ batch, first, end }) {
      const body = batch.bytes(first, end)
      return { body, contentType: isJson(body[0]) ? 'application/x-ndjson' : 'text/plain; charset=utf-8' }
    },
    read: (response, { first, end }) => readAnswer(response, end - first),
  }
}

export function readAnswer(response: HttpResponse, count: number): Answer {
  const { status, headers } = response
  const text = response.body.toString()
  if (isSuccess(status)) return readItems(text, count) ?? readAxiomsCounts(text, count) ?? { kind: 'stored' }
  const code = headers['x-clickhouse-exception-code'] ?? /^Code: (\d+)/.exec(text)?.[1]
  if (status === Status.ServerError && CLICKHOUSE_DATA_FAULTS.includes(Number(code)))
    return { kind: 'bad entry', how: `with status ${status}`, said: text }
  return readLokisRefusal(status, text, count) ?? answerToStatus(response, text)
}

function readAxiomsCounts(text: string, count: number): Stored | undefined {
  if (!/"failed"\s*:\s*[1-9]/.test(text)) return undefined
  const { ingested, failed, failures } = membersOfAnswer(text)
  if (typeof ingested !== 'number' || typeof failed !== 'number' || !(failed >= 1)) return undefined
  const said = String(Object(failures)[0]?.error ?? '')
  // An entry of several lines is several events to the server.
  return { kind: 'stored', rejections: [{ entries: failed, said, isUncertain: ingested + failed !== count }] }
}

/** What ties an entry to the others of its request or trace, for `--whole-request`. */

import { ByteBuffer } from '../../base/bytes'
import { type Entry, TRACE_PATH } from '../../entry/entry'
import type { Needs } from '../../entry/stage'
import { writeProcess } from '../../requests/request-identity'
import type { RequestRecogniser } from '../../requests/request-recogniser'

/** Fastify and pino-http count their requests from one, in each process and after each restart. */
const COUNTER = /^(?:req-[\da-z]{1,8}|\d{1,10})$/
/** Some tracing tools log this outside any trace. */
const NO_ID = /^0*$/

/** This starts a trace's key. */
export const TRACE = 'trace '

const processKey = new ByteBuffer()

/** `first-reading.ts` works out which lines these need. */
export const WHOLE_REQUEST_NEEDS: Needs = { requests: true, earlierEntries: true }

export interface RequestIds {
  /** The request's id as it was logged, or nothing. */
  readonly id: string
  readonly request: string | undefined
  /** Whether the request's id is a counter, and so may come again. Its key then includes the process. */
  readonly isCounter: boolean
  readonly trace: string | undefined
}

export function requestIdsOf(entry: Entry, requests: RequestRecogniser): RequestIds {
  const idValue = requests.identity.idIn(entry.fields)
  const [id, trace] = [idValue, entry.find(TRACE_PATH)].map((value) => (value?.isNull ? '' : (value?.text() ?? '')))
  const isCounter = COUNTER.test(id)
  processKey.clear()
  // Any other id is unique, and may have been passed on to another service.
  if (idValue && isCounter) writeProcess(processKey, entry, idValue)
  // Joining makes one flat string, which takes less memory than the pieces that a template would keep.
  return {
    id,
    request: id === '' ? undefined : ['request', processKey.latin1(), id].join(' '),
    isCounter,
    trace: NO_ID.test(trace) ? undefined : [TRACE, trace].join(''),
  }
}

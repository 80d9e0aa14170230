import { insideQuotes, toJson } from '../../../json/json-text'
import { Has } from '../entry-view'
import { CLOUD_ACCOUNT } from '../platform-format'
import { asString, type Part } from './part'

const ofTrace = (prepare: Part['prepare']): Part => ({ when: Has.Trace, prepare })

export const TRACE_PARTS = {
  traceId: ofTrace(() => (view) => view.trace?.hex),
  spanId: ofTrace(() => (view) => view.span?.hex),
  sampled: ofTrace(() => (view) => view.isSampled?.toString()),
  /** A trace that was logged with its project keeps that project. */
  googleTrace: ofTrace(({ settings }) => {
    const project = settings.resource?.[CLOUD_ACCOUNT]
    const lead = project === undefined ? '' : insideQuotes(`projects/${project}/traces/`)
    return ({ trace }) => {
      if (trace?.logged?.text().startsWith('projects/')) return trace.logged
      return trace && `"${lead}${trace.hex.text()}"`
    }
  }),
  /** Datadog takes its own decimal ids, and any other as 32 hexadecimal digits. */
  datadogTraceId: ofTrace(
    () =>
      ({ trace }) =>
        trace?.key?.isDecimal ? asString(trace.logged) : trace?.hex,
  ),
  decimalSpanId: ofTrace(
    () =>
      ({ span }) =>
        span && toJson(BigInt(`0x${span.hex.text()}`).toString()),
  ),
}

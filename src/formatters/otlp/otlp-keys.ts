/**
 * The line that the otlp formatter writes and the encoder reads starts with `level`, `time`, `pid`, `hostname` and `name`,
 * of which only the first and the last are always there. It ends with `msg`. The keys below and `TRACE_FLAGS` may stand
 * between, and fill fields of the record. All other keys are attributes. Backlog files hold these lines, so the layout
 * must not change.
 */

export const SEVERITY_TEXT = 'severity_text'
export const TRACE_ID = 'trace_id'
export const SPAN_ID = 'span_id'
/** Each line has its resource, so that a newer release of an app does not send an older one's entries as its own. */
export const RESOURCE = 'otel.resource'

/**
 * What is known of the logger that wrote a line, as bits. Pino writes a logger's bindings before the fields of the log
 * call, so each bit speaks of the first field with that key.
 */
export const enum Bindings {
  /** Nothing is known yet, so the line itself must show which fields are the logger's. */
  Unknown = 0,
  /** The line has none of the logger's fields but those that the other bits name. */
  Known = 1,
  Pid = 2,
  Hostname = 4,
  Process = Pid | Hostname,
  /** A `name` before the other fields is shown as the app's name. */
  Name = 8,
  /** `name` is the root logger's, and so names the service. */
  ServiceName = 16,
  RootName = Name | ServiceName,
  // The remaining bits are only for a line that Pino has told us nothing of.
  /** `name` may be one of the app's fields, so a format that does not show the app's name keeps it. */
  NameInDoubt = 32,
  /** The other bits come from the places of the fields. */
  Guessed = 64,
}

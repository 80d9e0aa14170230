import { Byte } from '../base/bytes'
import type { Formatter } from './formatter'

/** The Pino line itself, for another transport to read. */
export const rawFormatter: Formatter = {
  names: [],
  joinsRequests: false,
  write({ fields, text }, out) {
    if (text?.trim() === '') return
    if (text === undefined) out.copy(fields.source, fields.start, fields.end)
    else out.write(text)
    out.push(Byte.Newline)
  },
}

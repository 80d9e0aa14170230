import type { ByteBuffer } from '../base/bytes'
import type { Entry } from '../entry/entry'
import { messageAsPayload, REQUEST_FIELDS, REQUEST_SOURCES } from '../entry/request'
import { TEMPLATES } from '../template/built-in'
import type { FormatterSettings } from './formatter'
import { appendException, TextFormatter } from './string'
import { Template } from './template'

/** One line a request; every other entry as `details`. */
export class RackFormatter extends TextFormatter {
  readonly names = REQUEST_FIELDS
  readonly joinsRequests = true
  private readonly request: Template
  private readonly other: Template

  constructor(settings: FormatterSettings) {
    super(settings)
    this.request = new Template(settings.template ?? TEMPLATES.rack, settings, {
      omit: REQUEST_SOURCES,
      dashed: REQUEST_FIELDS.filter((name) => name !== 'params'),
      optional: ['params'],
    })
    this.other = new Template(TEMPLATES.details, settings)
  }

  protected writeRecord(entry: Entry, out: ByteBuffer): void {
    const start = out.length
    if (entry.request) this.request.write(entry, out, this.request.showsMessage ? '' : messageAsPayload(entry))
    else this.other.write(entry, out)
    if (entry.exception) appendException(out, entry.exception, start)
  }
}

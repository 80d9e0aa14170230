import type { ByteBuffer } from '../base/bytes'
import type { Entry } from '../entry/entry'
import { messageAsPayload, namesRequest, REQUEST_FIELDS, REQUEST_SOURCES } from '../requests/request'
import { TEMPLATES } from '../template/built-in'
import type { FormatterSettings } from './formatter'
import { TextFormatter, writeWithException } from './string'
import { Template } from './template'

/** One line a request; every other entry as `details`. */
export class RackFormatter extends TextFormatter {
  readonly names = REQUEST_FIELDS
  readonly joinsRequests = true
  private readonly request: Template
  private readonly other: Template

  constructor(settings: FormatterSettings) {
    super(settings)
    const requestTemplate = (source: string) =>
      new Template(source, settings, {
        omit: REQUEST_SOURCES,
        dashed: REQUEST_FIELDS.filter((name) => name !== 'params'),
        optional: ['params'],
      })
    // A template that shows nothing of a request, such as a default for all backends, is meant for the other entries.
    const { template = TEMPLATES.rack } = settings
    const given = requestTemplate(template)
    const isForRequests = namesRequest(given.names)
    this.request = isForRequests ? given : requestTemplate(TEMPLATES.rack)
    this.other = new Template(isForRequests ? TEMPLATES.details : template, settings)
  }

  protected writeRecord(entry: Entry, out: ByteBuffer): void {
    const { request, other } = this
    if (entry.request) writeWithException(request, entry, out, request.showsMessage ? '' : messageAsPayload(entry))
    else writeWithException(other, entry, out)
  }
}

import type { ByteBuffer } from '../base/bytes'
import { type Entry, ROUTE } from '../entry/entry'
import type { Needs } from '../entry/stage'
import { LINE_FIELDS, namesAny, REQUEST_FIELDS } from '../requests/request-fields'
import { type Formatter, type FormatterSettings, onceARequest } from './formatter'
import { handlerPairs, requestPairs } from './payload-pairs'
import { TextFormatter, writeWithException } from './string-formatter'
import { TEMPLATES } from './template/built-in-templates'
import { Template } from './template/template'

/** Any entry may have a `url` or a `user`, so those do not show that a template is meant for requests. */
const UNMISTAKABLE = REQUEST_FIELDS.filter((name) => name !== 'url' && name !== 'user')

const DASHED = REQUEST_FIELDS.filter((name) => name !== 'params')

export const create = (settings: FormatterSettings): Formatter => new RackFormatter(settings)

/** One line a request; every other entry as `details`. */
class RackFormatter extends TextFormatter {
  readonly needs: Needs
  readonly accepts = onceARequest
  private readonly request: Template
  private readonly other: Template

  constructor(settings: FormatterSettings) {
    super(settings)
    const rules = { pairs: requestPairs, dashed: DASHED, optional: ['params'] }
    // A template that shows nothing of a request, such as a default for all backends, is meant for the other entries.
    const { template = TEMPLATES.rack } = settings
    const given = new Template(template, settings, rules)
    const isForRequests = namesAny(given.names, given.showsMessage ? UNMISTAKABLE : [...REQUEST_FIELDS, ROUTE.name])
    this.request = isForRequests ? given : new Template(TEMPLATES.rack, settings, rules)
    this.other = new Template(isForRequests ? TEMPLATES.details : template, settings, { pairs: handlerPairs })
    this.needs = { fields: [...LINE_FIELDS, ...this.request.names], requests: true }
  }

  protected writeRecord(entry: Entry, out: ByteBuffer): void {
    writeWithException(entry.printsAsRequest ? this.request : this.other, entry, out)
  }
}

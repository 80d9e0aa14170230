import { findIn } from '../entry/entry'
import type { Fields } from '../json/json-fields'
import { toJson } from '../json/json-text'
import { FieldsBuilder, labelFor } from './fields-builder'
import type { RequestRecogniser } from './request-recogniser'
import { REQ_PARTS, REQUEST_ID } from './request-view'
import { RequestPart } from './server-records'

/** Shortens the server's `req` on an entry that was logged inside a handler. */
export class ShortRequest {
  private readonly pairs = new FieldsBuilder()
  private readonly label = labelFor(this.keys.req.name)

  constructor(
    private readonly keys: RequestRecogniser,
    private readonly hidden: readonly string[],
  ) {}

  /** `reqId=7 req="GET /users"`, and what the app added. Nothing where the record has no `req` of a server's. */
  of(fields: Fields): Fields | undefined {
    const { pairs, keys } = this
    const members = fields.get(keys.req)?.members()
    if (members === undefined) return undefined
    const find = (part: RequestPart) => members.findLast(({ key }) => REQ_PARTS.of(key) === part)?.value
    const verb = find(RequestPart.Verb)
    const url = find(RequestPart.Url)
    if (!verb?.isString || !url?.isString) return undefined
    const id = find(RequestPart.Id)
    // A verb and a URL alone may describe a call that the app made, rather than a request that it served.
    const signOfServer = id ?? find(RequestPart.Headers) ?? find(RequestPart.Address) ?? findIn(fields, keys.idKey)
    if (signOfServer === undefined) return undefined
    pairs.begin()
    const shownId = fields.get(REQUEST_ID.key) ?? (findIn(fields, keys.idKey) ? undefined : id)
    if (shownId) pairs.copy(REQUEST_ID, shownId.source, shownId.start, shownId.end)
    const shownVerb = this.hidden.includes('verb') ? '' : verb.text().toUpperCase()
    const shownPath = this.hidden.includes('path') ? '' : url.text().split('?', 1)[0]
    if (shownVerb || shownPath)
      pairs.write(this.label, toJson(shownVerb && shownPath ? `${shownVerb} ${shownPath}` : shownVerb + shownPath))
    for (const { key, value } of members) {
      if (REQ_PARTS.of(key) === RequestPart.Added)
        pairs.copyAs(`${keys.req.name}.${key.name}`, value.source, value.start, value.end)
    }
    return pairs.finish()
  }
}

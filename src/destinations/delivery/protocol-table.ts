/** The one table of protocols. This is also all that the rest of the code loads of this folder. */

import type { SinkContext } from '../destination-type'
import type { Sink } from '../sink'
import { HttpProtocol } from './http/http-protocol'
import { type HttpSettings, isBulkUrl } from './http/http-settings'
import { bulkFormat } from './protocols/bulk'
import { linesFormat } from './protocols/lines'
import { otlpFormat } from './protocols/otlp'
import { SendProtocol, type SendSettings } from './protocols/send'
import { isInsideSendModule, reentrySink } from './send/reentry'
import { ServerSink } from './server-sink'

export { prepareFolder } from '../backlog/folder-files'

const PROTOCOLS = {
  lines: (http: HttpSettings, context: SinkContext) => new HttpProtocol(linesFormat(context), http),
  otlp: (http: HttpSettings, context: SinkContext) => new HttpProtocol(otlpFormat(http, context), http),
  bulk: (http: HttpSettings, context: SinkContext) => new HttpProtocol(bulkFormat(context), http),
  send: (settings: SendSettings, context: SinkContext) => new SendProtocol(settings, context),
}

export function openServer(http: HttpSettings, context: SinkContext): Sink {
  const name = context.backend.lines === 'otlp' ? 'otlp' : isBulkUrl(http.url) ? 'bulk' : 'lines'
  return new ServerSink(PROTOCOLS[name](http, context), http, context)
}

export function openSend(settings: SendSettings, context: SinkContext): Sink {
  if (isInsideSendModule(settings.send)) return reentrySink(context.listener)
  return new ServerSink(PROTOCOLS.send(settings, context), settings, context)
}

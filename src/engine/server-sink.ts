import { prepareFolder } from '../destinations/backlog/folder-files'
import type { HttpSettings } from '../destinations/http/http-settings'
import { HttpSink } from '../destinations/http/http-sink'
import { linesFormat, otlpFormat } from '../destinations/http/wire-formats'
import type { Sink, WriteListener } from '../destinations/sink'
import { type FormatterChoice, formatterTypeOf } from '../formatters/formatter-table'
import type { BackendConfig } from '../options/config'
import { backlogSettingsOf } from './backlog-sinks'
import type { SinkContext } from './create-sink'

export { prepareFolder }

export function createServerSink(
  config: BackendConfig,
  http: HttpSettings,
  listener: WriteListener,
  context: SinkContext,
): Sink {
  const { name, label, wasOpened } = config
  const { clock, isLive, ledger } = context
  const { lines } = formatterTypeOf(config as FormatterChoice)
  if (http.backlogDir !== undefined && !wasOpened) prepareFolder(http.backlogDir)
  return new HttpSink(listener, {
    http,
    format: lines === 'otlp' ? otlpFormat(clock) : linesFormat(lines),
    backend: { name, id: ledger.open(label).id },
    isLive,
    ...backlogSettingsOf(config, context),
  })
}

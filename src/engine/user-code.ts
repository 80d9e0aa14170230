import { withSubject } from '../base/errors'
import { isModuleRef, loadExport, type ModuleRef, preload } from '../base/modules'
import { isCustomFormatter } from '../formatters/custom-formatters'
import type { BackendConfig, SharedConfig } from '../options/config'
import { mustBe } from '../options/value-checks'

/** Whether a backend that may run in a worker has code or patterns of the user's, which could be slow or endless. */
export function runsUserCode({ formatter, logIf, redaction }: BackendConfig): boolean {
  return isModuleRef(formatter) || isModuleRef(logIf) || Boolean(redaction?.patterns.length)
}

/** A backend's config once its `{ module, export }` options have been loaded. */
export type LoadedConfig = Omit<BackendConfig, 'formatter' | 'logIf'> & {
  readonly [Name in 'formatter' | 'logIf']?: Exclude<BackendConfig[Name], ModuleRef>
} & { readonly runsUserCode: boolean }

export function withLoadedCode(config: BackendConfig): LoadedConfig {
  const { formatter, logIf, label } = config
  return {
    ...config,
    runsUserCode: runsUserCode(config),
    formatter: loadCode(formatter, `option "formatter" of ${label}`, 'a formatter', isCustomFormatter),
    logIf: loadCode(logIf, `option "logIf" of ${label}`, 'a function', isFunction),
  }
}

/** The same backend without the user's code. It counts each entry at its level as lost, because of `failure`. */
export function switchedOff(config: BackendConfig, failure: Error | string): BackendConfig {
  const formatter = isModuleRef(config.formatter) ? 'pino' : config.formatter
  return { ...config, formatter, logIf: undefined, redaction: undefined, failure }
}

/** An option's value, with `{ module, export }` replaced by the export that it names. */
export function loadCode<T>(value: T | ModuleRef, subject: string, what: string, fits: (code: unknown) => boolean): T {
  if (!isModuleRef(value)) return value
  return withSubject(`pino-dry: ${subject}`, () => {
    const code = loadExport(value)
    if (!fits(code)) throw mustBe(`a module whose export is ${what}`, code)
    return code as T
  })
}

export function isFunction(code: unknown): boolean {
  return typeof code === 'function'
}

/** Imports the modules that have a top-level `await`, which `loadCode` cannot load. With none, there is nothing to wait for. */
export function preloadCode(shared: SharedConfig, backends: readonly BackendConfig[]): Promise<unknown> | undefined {
  const refs = [shared.onCrash, ...backends.flatMap(({ logIf, formatter }) => [logIf, formatter])].filter(isModuleRef)
  let loading: Promise<unknown> | undefined
  for (const { module } of refs) loading = loading?.then(() => preload(module)) ?? preload(module)
  return loading
}

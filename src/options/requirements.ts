/** What an option's row may require of its backend. */

import type { Checker, Option, Requirement } from './checker'
import type { BackendConfig, BackendSettings } from './config'
import { BACKEND_OPTIONS } from './option-table'

interface Rule {
  /** Completes the sentence "the option needs …". */
  readonly text: string
  isMet(backend: BackendConfig): boolean
}

const A_PATH = 'a path as the "stream"'

const RULES: Readonly<Record<Requirement, Rule>> = {
  path: { text: A_PATH, isMet: ({ destination }) => destination.kind === 'file' },
  pathOrServer: { text: A_PATH, isMet: ({ destination: { kind } }) => kind === 'file' || kind === 'server' },
  rotation: {
    text: '"shiftAge" or "shiftSize"',
    // `shiftAge: 0` turns rotation off, and lets the other options stay.
    isMet: ({ destination, shiftAge }) =>
      destination.kind !== 'file' || Boolean(destination.rotation) || shiftAge === 0,
  },
  period: {
    text: 'a period, such as "daily", as the "shiftAge"',
    isMet: ({ shiftAge, series }) => typeof shiftAge === 'string' || Boolean(series?.period),
  },
  server: { text: 'a "url", or the otlp formatter', isMet: ({ destination }) => destination.kind === 'server' },
  serverOrSend: { text: 'a "url", "send" or the otlp formatter', isMet: ({ reader }) => reader === 'server' },
  target: { text: 'a "target"', isMet: ({ destination }) => destination.kind === 'transport' },
}

/** Only the backend's `own` options are checked. Of several that lack the same thing, the first is reported. */
export function checkRequirements(own: BackendSettings, backend: BackendConfig, { place, problems }: Checker): void {
  const reported = new Set<string>()
  for (const [name, { requires = [] }] of Object.entries<Option>(BACKEND_OPTIONS)) {
    if (!Reflect.get(own, name)) continue
    const unmet = requires.map((each) => RULES[each]).find((rule) => !rule.isMet(backend))
    if (unmet === undefined || reported.has(unmet.text)) continue
    reported.add(unmet.text)
    problems.add(`option "${name}"${place}: needs ${unmet.text}`)
  }
}

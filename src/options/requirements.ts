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
  path: { text: A_PATH, isMet: ({ stream }) => typeof stream === 'string' },
  pathOrServer: { text: A_PATH, isMet: ({ stream, http }) => typeof stream === 'string' || http !== undefined },
  rotation: {
    text: '"shiftAge" or "shiftSize"',
    isMet: ({ stream, rotation, shiftAge }) => typeof stream !== 'string' || rotation !== undefined || shiftAge === 0,
  },
  period: {
    text: 'a period, such as "daily", as the "shiftAge"',
    isMet: ({ rotation }) => Boolean(rotation?.period || rotation?.series?.period),
  },
  server: { text: 'a "url", or the otlp formatter', isMet: ({ http }) => http !== undefined },
  target: { text: 'a "target"', isMet: ({ target }) => target !== undefined },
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

/** pino-roll passes over the keys that it does not know, so configs collect them. They must not stop `pino-dry/roll`. */

import { didYouMean, PinoDryError } from '../../base/errors'
import { createWarn } from '../../base/warnings'
import type { Given } from '../checker'
import type { EntryPoint } from '../config'
import { resolveOptions } from '../resolve-options'

/** pino-roll checks these itself, so what we refuse in them it refuses too. */
const CHECKED = ['file', 'size', 'frequency', 'dateFormat', 'limit']
const GUARDS = ['secrets', 'filters']
const warn = createWarn()

/** Returns the options without those that we cannot use, and warns of each. A mistake that would show secrets stays. */
export function withoutUnusable(options: Given, entryPoint: EntryPoint): Given {
  const problemIn = (given: Given) => {
    try {
      resolveOptions(given, { ...entryPoint, warn: () => {} })
      return undefined
    } catch (error) {
      if (error instanceof PinoDryError) return error.message.replace(/^pino-dry: /gm, '')
      throw error
    }
  }
  // These are no configs of pino-roll's, so their mistakes are errors as anywhere else.
  if (options.file === undefined || options.backends !== undefined || !problemIn(options)) return options
  const mustWork = (name: string) => CHECKED.includes(name) || didYouMean(name, GUARDS) !== ''
  const kept = Object.fromEntries(Object.entries(options).filter(([name]) => mustWork(name)))
  if (problemIn(kept)) return kept
  // One option may need another, as `level` may need `customLevels`, so the rest are tried until none more fits.
  const others = () => Object.keys(options).filter((name) => !Object.hasOwn(kept, name))
  const problemWith = (name: string) => problemIn({ ...kept, [name]: options[name] })
  const nextUsable = () => others().find((name) => !problemWith(name))
  for (let name = nextUsable(); name !== undefined; name = nextUsable()) kept[name] = options[name]
  for (const name of others())
    warn(`"${name}" has no effect, as in pino-roll. Remove it, or correct it: ${problemWith(name)}`)
  return kept
}

/** Levels by module, as in `info,db:*=debug,http=silent`. */

import { invalidOption, quoted, withSubject } from '../base/errors'
import { wildcardTest } from '../base/wildcards'
import type { Levels } from './levels'

interface Rule {
  readonly fits: (module: string) => boolean
  readonly level: string
}

/** Whether a `level` option holds rules, and not one level. */
export function hasRules(level: unknown): level is string {
  return typeof level === 'string' && /[=,]/.test(level)
}

export class LevelRules {
  /** The level of a module that no rule fits, if the text gives one. */
  readonly usual: string | undefined
  private readonly rules: Rule[] = []

  constructor(text: string, levels: Levels) {
    const parts = text.split(',').map((part) => part.trim())
    for (const part of parts.filter(Boolean)) {
      const { module, level } = withSubject(`in ${quoted(part)}`, () => parsePart(part, levels))
      if (module === undefined) this.usual = level
      else this.rules.push({ fits: wildcardTest(module, '*'), level })
    }
  }

  /** Each level that the text names. */
  get levels(): string[] {
    return this.rules.map(({ level }) => level).concat(this.usual ?? [])
  }

  /** The level of the last rule that fits. No module counts as an empty name, which `*` fits. */
  levelOf(module = ''): string | undefined {
    return this.rules.findLast(({ fits }) => fits(module))?.level
  }
}

/** The levels that an option lets through at the least. The result is undefined if some module has no limit. */
export function limitsOf(level: string | number | undefined, levels: Levels): (string | number)[] | undefined {
  if (!hasRules(level)) return level === undefined ? undefined : [level]
  const rules = new LevelRules(level, levels)
  return rules.usual === undefined ? undefined : rules.levels
}

function parsePart(part: string, levels: Levels): { module?: string; level: string } {
  const sides = part.split('=').map((side) => side.trim())
  const level = sides[sides.length - 1]
  const module = sides.length > 1 ? sides[0] : undefined
  // In `info db=debug`, the first word would be taken for a part of the module's name.
  const [firstWord, ...otherWords] = module?.split(/[\s;]+/) ?? []
  if (sides.length > 2 || (otherWords.length > 0 && levels.valueNamed(firstWord) !== undefined))
    throw invalidOption('put a comma between rules, as in "info,db=debug"')
  if (module === '') throw invalidOption('the module before "=" is missing. Write it as in "db=debug"')
  if (level === '') throw invalidOption('the level after "=" is missing. Write it as in "db=debug"')
  levels.minimum(level)
  return { module, level }
}

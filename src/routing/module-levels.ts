import type { Warn } from '../base/warnings'
import { Bindings } from '../entry/bindings'
import { ABSENT, type Entry } from '../entry/entry'
import { LevelRules } from '../entry/level-rules'
import type { Levels, Threshold } from '../entry/levels'
import { NAME } from '../entry/pino-keys'
import { filterStage, type Stage } from '../entry/stage'
import { keyNamed } from '../json/keys'
import { isAtLevel } from './level-stage'

const [MODULE, CONTEXT] = ['module', 'context'].map(keyNamed)
const ANY_LEVEL: Threshold = { rank: -Infinity }
/** A module's name may hold an id, so there may be any number of them. */
const MAX_REMEMBERED = 1000

/** Lets through the entries at or above the level that the rules give their module. */
export function atLevelOfModule(text: string, levels: Levels, keepsText: boolean, warn: Warn): Stage {
  const rules = new LevelRules(text, levels)
  const thresholds = new Map<string | undefined, Threshold>()
  return filterStage((entry) => {
    const module = moduleOf(entry)
    let least = thresholds.get(module)
    if (least === undefined) {
      const level = rules.levelOf(module) ?? rules.usual
      least = level === undefined ? ANY_LEVEL : levels.threshold(level)
      if (thresholds.size === MAX_REMEMBERED) thresholds.clear()
      thresholds.set(module, least)
    }
    return isAtLevel(entry, least, keepsText, warn)
  })
}

/** An entry's module is its `module`, else a `name` that is not the root logger's, else its `context`. */
function moduleOf({ fields, serviceAt, bindings }: Entry): string | undefined {
  const textAt = (index: number) =>
    index !== ABSENT && fields.isString(index) ? fields.value(index).text() : undefined
  const nameAt = fields.indexOf(NAME)
  const found =
    textAt(fields.indexOf(MODULE)) ?? textAt(nameAt === serviceAt ? ABSENT : nameAt) ?? textAt(fields.indexOf(CONTEXT))
  // With only the line to go by, the first name may as well be that of a child whose root has none.
  return found ?? (bindings & Bindings.Guessed ? textAt(nameAt) : undefined)
}

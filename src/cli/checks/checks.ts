/** The command's one rule for a question that could not be applied to some input: it says so, and to how much. */

import type { BackendContext } from '../../engine/engine-context'
import { editStage, type Stage } from '../../entry/stage'
import { parseCondition, testsIn } from '../../routing/condition-parser'
import { reportFlagOf, type Search } from '../search/query'
import { ConditionKeys } from './condition-keys'
import { warnIfLevelless, warnIfOffScale, warnIfWrapping } from './misread-entries'

export class Checks {
  /** The keys of the conditions that were asked. */
  readonly conditions: ConditionKeys[] = []

  constructor(private readonly search: Search) {}

  /** The stage sees each entry before any other does. */
  stageFor(backend: BackendContext): Stage | undefined {
    const { query, backends } = this.search
    const { config, parser, warn } = backend
    const { level, logIf } = config
    if ([level, logIf, query.top, reportFlagOf(query)].every((each) => each === undefined)) return undefined
    const asked = Object.entries({ '--log-if': logIf, '--compare': query.compare }).filter(
      (pair): pair is [string, string] => typeof pair[1] === 'string',
    )
    // A config file's list of backends routes entries, and may well have a rule that no entry needs.
    const conditions = backends.length > 1 ? [] : asked.map(([flag, text]) => new ConditionKeys(flag, text, backend))
    this.conditions.push(...conditions)
    const testsLevel = (text: string) =>
      testsIn(parseCondition(text, parser.levels)).some(({ kind }) => kind === 'severity')
    const comparesLevels = query.compare !== undefined && testsLevel(query.compare)
    const countsLevels = query.stats || query.countBy?.keys.includes('severity') || comparesLevels
    const asksLevel = countsLevels || level !== undefined || asked.some(([, text]) => testsLevel(text))
    return editStage((entry) => {
      for (const keys of conditions) keys.add(entry)
      if (asksLevel) warnIfOffScale(entry, warn)
      if (countsLevels && level === undefined) warnIfLevelless(entry, warn)
      warnIfWrapping(entry, warn)
      return entry
    })
  }

  report(): void {
    for (const keys of this.conditions) keys.report()
  }
}

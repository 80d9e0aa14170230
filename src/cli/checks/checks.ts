/** The command's one rule for a question that could not be applied to some input: it says so, and to how much. */

import type { Warn } from '../../base/warnings'
import type { BackendContext } from '../../engine/engine-context'
import { editStage, type Stage } from '../../entry/stage'
import { type Expression, parseCondition, testsIn } from '../../routing/condition-parser'
import { reportFlagOf, type Search } from '../search/query'
import { ConditionKeys } from './condition-keys'
import { warnIfIdless, warnIfLevelless, warnIfOffScale, warnIfWrapping } from './misread-entries'

export class Checks {
  /** The keys of the conditions that were asked. */
  readonly conditions: ConditionKeys[] = []

  constructor(private readonly search: Search) {}

  /** The stage sees each entry before any other does. */
  stageFor(backend: BackendContext): Stage | undefined {
    const { query, backends } = this.search
    const { config, parser, warn } = backend
    const { level, logIf } = config
    if ([level, logIf, query.top, query.wholeRequest, reportFlagOf(query)].every((each) => each === undefined))
      return undefined
    const asked = Object.entries({ '--log-if': logIf, '--compare': query.compare }).flatMap(([flag, text]) =>
      typeof text === 'string' ? { flag, condition: parseCondition(text, parser.levels) } : [],
    )
    // A config file's list of backends routes entries, and may well have a rule that no entry needs.
    const conditions = (backends.length > 1 ? [] : asked).map(
      ({ flag, condition }) => new ConditionKeys(flag, condition, backend, query.compare === undefined),
    )
    this.conditions.push(...conditions)
    const tests = asked.flatMap(({ condition }) => testsIn(condition))
    for (const test of tests) warnIfInSeconds(test, warn)
    const testsLevel = tests.some(({ kind }) => kind === 'severity')
    const countsLevels = query.stats || query.countBy?.keys.includes('severity') || (testsLevel && query.compare)
    const asksLevel = countsLevels || testsLevel || level !== undefined
    const gathersRequests = query.wholeRequest || query.compare !== undefined
    return editStage((entry) => {
      for (const keys of conditions) keys.add(entry)
      if (asksLevel) warnIfOffScale(entry, warn)
      if (countsLevels && level === undefined) warnIfLevelless(entry, warn)
      if (gathersRequests) warnIfIdless(entry, parser.requests.identity, warn)
      warnIfWrapping(entry, warn)
      return entry
    })
  }

  report(): void {
    for (const keys of this.conditions) keys.report()
  }
}

function warnIfInSeconds(test: Expression, warn: Warn): void {
  const time = test.kind === 'field' && test.name === 'time' ? test.literal : undefined
  // As milliseconds, such a number is a time before 1974.
  if (typeof time === 'number' && time >= 1e8 && time < 1e11)
    warn(`a condition takes time in milliseconds, but ${time} looks like seconds. Write ${time * 1000}`)
}

import { isDeepStrictEqual } from 'node:util'
import { invalidOption, PinoDryError, quoted } from '../base/errors'
import { STDOUT } from '../destinations/kinds/descriptor-destination'
import { Levels } from '../entry/levels'
import type { SharedConfig } from '../options/config'
import { badDatesIn, parseCondition } from '../routing/condition'
import { contextOf, reportFlagOf, type Search, wideningFlagOf } from './search/query'

/** Refuses the flags that make no sense with these backends or this input. */
export function checkUsage({ query, backends, shared }: Search, canReadTwice: boolean): void {
  const isStdoutAlone = backends.length === 1 && isDeepStrictEqual(backends[0].destination, STDOUT)
  const report = reportFlagOf(query)
  const widening = wideningFlagOf(query)
  const value = query.countBy?.keys ?? (query.compare && `'${query.compare}'`)
  if (report && !isStdoutAlone)
    throw invalidOption(
      `${report} prints one report, on stdout. To keep it, write: pino-dry ${[report, value].filter(Boolean).join(' ')} app.log > report.txt`,
    )
  if (query.compare !== undefined) checkCondition(query.compare, shared)
  const tests = [query.grep, query.since, query.until, ...backends.flatMap(({ level, logIf }) => [level, logIf])]
  if (widening && tests.every((test) => test === undefined))
    throw invalidOption(
      `${widening} needs something to match, as in: pino-dry -L error ${query.wholeRequest ? '--whole-request' : '--context 5'} app.log`,
    )
  if (query.wholeRequest && contextOf(query) && !canReadTwice)
    throw invalidOption(
      'context around a whole request needs files, and no -F, as in: pino-dry -L error --whole-request --context 5 app.log',
    )
}

function checkCondition(condition: string, { customLevels, levelComparison }: SharedConfig): void {
  try {
    const [date] = badDatesIn(parseCondition(condition, new Levels(customLevels, levelComparison)))
    if (date !== undefined) throw invalidOption(`${quoted(date)} is no date. Write one as "2023-10-15T14:00Z"`)
  } catch (error) {
    if (!(error instanceof PinoDryError)) throw error
    throw invalidOption(
      `--compare: ${error.message}\nIt takes a condition, as in: pino-dry --compare 'status >= 500' app.log`,
    )
  }
}

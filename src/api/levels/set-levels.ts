import type { Logger } from 'pino'
import { invalidArgument, withSubject } from '../../base/errors'
import { LevelRules } from '../../entry/level-rules'
import { Levels } from '../../entry/levels'
import * as is from '../../options/value-checks'
import { pinoLevelFor } from '../logger/logger-levels'
import { LoggerTree } from './logger-tree'

/** Any Pino logger. Fastify's type for its own has only some of Pino's members. */
export interface PinoLike {
  level: string
  child(bindings: Record<string, unknown>): unknown
}

/**
 * Sets a logger's level, and those of its children by their module: their binding `module`, else their `name`, else their
 * `context`. It covers the children that are made from the first call on. An empty or missing value changes no level.
 *
 * @example
 * setLevels(logger, 'info,db:*=debug,http=silent')
 * logger.child({ module: 'db:query' }).debug('This is logged')
 */
export function setLevels(logger: PinoLike, rules: string | null | undefined): void {
  const root = logger as Logger<string>
  if (typeof root?.child !== 'function' || root.levels?.values === undefined)
    throw invalidArgument('pino-dry: setLevels needs a Pino logger. In Fastify, turn the logger on and pass app.log')
  const customLevels = root.levels.values
  const levels = new Levels(customLevels)
  const text = rules ?? ''
  const parsed = withSubject('pino-dry: the level rules', () => {
    if (typeof text !== 'string') throw is.mustBe('text such as "info,db:*=debug"', text)
    return new LevelRules(text, levels)
  })
  const tree = LoggerTree.of(root)
  if (parsed.levels.length === 0) return
  const options = { customLevels, useOnlyCustomLevels: true }
  const pinoNames = new Map<string | undefined, string>(
    parsed.levels.map((level) => [level, pinoLevelFor(level, levels, options)]),
  )
  tree.use({
    usual: pinoNames.get(parsed.usual),
    levels: [...pinoNames.values()],
    levelOf: (module) => pinoNames.get(parsed.levelOf(module)),
  })
}

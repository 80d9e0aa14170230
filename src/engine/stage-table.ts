/** The stages that a backend's options ask for, in the order that an entry passes them. */

import { PinoDryError } from '../base/errors'
import { hasRules } from '../entry/level-rules'
import { Snapshotter } from '../entry/snapshot'
import { type EntryTest, filterStage, type Stage } from '../entry/stage'
import { load } from '../features'
import { refusePromise } from '../formatters/custom-formatters'
import { formatterTypeOf } from '../formatters/formatter-table'
import { withoutExceptions } from '../input/without-exceptions'
import { USER_CODE_NEEDS } from '../requests/request-fields'
import { atLevel } from '../routing/level-stage'
import type { BackendContext, StageTable } from './engine-context'
import { timeLimit } from './time-limit'

/** These stages judge each entry on its own. */
export const MATCHING_STAGES: StageTable = {
  level({ config: { level }, parser: { levels }, warn }, { passesText = false }) {
    if (hasRules(level)) return load('moduleLevels').atLevelOfModule(level, levels, passesText, warn)
    return level === undefined ? undefined : atLevel(levels.threshold(level), passesText, warn)
  },
  formatter: (_, { accepts }) => filterStage(accepts),
  failure: failureStage,
  runsUserCode: ({ config, monitor }) => (config.runsUserCode ? timeLimit(monitor) : undefined),
  logIf: conditionStage,
}

/** These stages write fewer of the entries that match. */
export const VOLUME_STAGES: StageTable = {
  sample(backend) {
    const { sample } = backend.config
    if (!sample) return undefined
    const keep = sample.keep ? load('conditions').compileCondition(sample.keep, backend) : undefined
    return load('sample').sampling(sample, keep, backend.parser)
  },
  hold(backend) {
    const { hold } = backend.config
    if (!hold) return undefined
    const { Hold } = load('hold')
    return new Hold(hold, load('conditions').compileCondition(hold.until, backend), backend.parser, backend.warn)
  },
  throttle({ config: { throttle }, parser, runInBackground }) {
    if (!throttle) return undefined
    const { Throttle } = load('throttle')
    return new Throttle(throttle, parser, runInBackground)
  },
}

/** This stage changes the order of the entries that are to be written. */
export const ORDERING_STAGES: StageTable = {
  group(backend) {
    const { config, parser } = backend
    const { group, redaction } = config
    if (!group || !formatterTypeOf(config).options.includes('group')) return undefined
    const redactor = redaction && new (load('secrets').Redactor)(redaction, parser)
    return new (load('group').RequestGroups)(group, backend, (entry) => redactor?.apply(entry) ?? entry)
  },
}

/** These stages change entries. They come last, so that conditions see the real values and no edited entry is stored. */
export const EDITING_STAGES: StageTable = {
  exceptions: ({ config, parser }) => (config.exceptions === false ? withoutExceptions(parser) : undefined),
  redaction: ({ config: { redaction }, parser }) => redaction && load('secrets').redactionStage(redaction, parser),
  truncate: ({ config: { truncate }, parser }) =>
    truncate ? load('truncate').truncation(truncate, parser) : undefined,
}

export const STAGES: StageTable = { ...MATCHING_STAGES, ...VOLUME_STAGES, ...ORDERING_STAGES, ...EDITING_STAGES }

/** The report leaves the entry out, since it may be the backend's patterns for secrets that cannot run. */
function failureStage({ config, crashes }: BackendContext): Stage | undefined {
  const { failure } = config
  if (failure === undefined) return undefined
  // An Error would have lost its code on the way to this thread.
  const error = typeof failure === 'string' ? new PinoDryError('PINO_DRY_WORKER', failure) : failure
  return { connect: () => () => crashes.report(config, 'condition', error, 1) }
}

function conditionStage(backend: BackendContext): Stage | undefined {
  const { logIf, ignore } = backend.config
  if (logIf === undefined) return undefined
  if (typeof logIf === 'string') {
    const { holds, needs } = load('conditions').compileCondition(logIf, backend, backend.warn)
    return filterStage(holds, needs)
  }
  const snapshots = new Snapshotter(backend.progname, ignore)
  const holds: EntryTest = (entry) => Boolean(refusePromise(logIf(snapshots.take(entry.withoutCall)), 'the condition'))
  return filterStage(holds, USER_CODE_NEEDS)
}

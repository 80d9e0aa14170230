/** These functions only watch. A listener for `uncaughtException` or `unhandledRejection` would keep the process alive. */

import { inspect } from 'node:util'
import type { Logger } from 'pino'
import { codeOf } from '../../base/errors'
import { type Crash, noteCapturedCrash, onUncaughtError } from '../../base/process-exit'
import { isError } from '../is-error'

const MESSAGES = { uncaughtException: 'Uncaught exception', unhandledRejection: 'Unhandled rejection' }

export function captureCrashes(logger: Logger): () => void {
  const waiting: Crash[] = []
  let last: Crash | undefined
  const logWaiting = () => {
    for (const { thrown, origin } of waiting.splice(0)) logSafely(logger, 'fatal', thrown, MESSAGES[origin])
  }
  return onUncaughtError((crash) => {
    const isRepeat = last !== undefined && isSameCrash(last, crash)
    last = isRepeat ? undefined : crash
    if (!isRepeat) waiting.push(crash)
    noteCapturedCrash()
    // Node is about to raise this rejection as an exception. If its stack were read now, Node's report would lose the
    // line that made it.
    const isAboutToThrow = crash.event === 'unhandledRejection' && process.listenerCount(crash.event) === 0
    if (isAboutToThrow) process.nextTick(logWaiting)
    else logWaiting()
    // If the app lives on, the same error may be thrown anew.
    setImmediate(() => {
      last = undefined
    }).unref()
  })
}

/** Node prints the warning too, as it always does. */
export function captureWarnings(logger: Logger): () => void {
  const listener = (warning: unknown) => {
    if (isError(warning)) logSafely(logger, 'warn', warning, warning.message)
  }
  process.on('warning', listener)
  return () => process.off('warning', listener)
}

/** Node reports a rejection a second time, as an exception. It wraps a reason that is no error for that. */
function isSameCrash(first: Crash, second: Crash): boolean {
  if (first.event === second.event) return false
  const isWrapper = ({ thrown }: Crash) => codeOf(thrown) === 'ERR_UNHANDLED_REJECTION'
  return Object.is(first.thrown, second.thrown) || isWrapper(first) || isWrapper(second)
}

/** An error from here would replace the app's in Node's report, and change the exit code. */
function logSafely(logger: Logger, level: 'fatal' | 'warn', thrown: unknown, message: string): void {
  const attempts = [
    () => (isError(thrown) ? thrown : { reason: thrown }),
    // Pino cannot serialize a frozen error, or one with a getter that throws.
    () => ({ reason: inspect(thrown) }),
    () => ({}),
  ]
  for (const fieldsOf of attempts) {
    try {
      logger[level](fieldsOf(), message)
      return
    } catch {
      // The next attempt logs less.
    }
  }
}

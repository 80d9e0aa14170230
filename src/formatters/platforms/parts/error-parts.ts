import type { Exception } from '../../../entry/exception'
import { STANDARD_LEVELS } from '../../../entry/levels'
import { toJson } from '../../../json/json-text'
import { Has } from '../entry-view'
import type { Json, Part } from './part'

const GOOGLE_ERROR_TYPE = toJson('type.googleapis.com/google.devtools.clouderrorreporting.v1beta1.ReportedErrorEvent')

export const ERROR_PARTS = {
  errorType: ofError('type', ({ type }) => toJson(type)),
  errorMessage: ofError('message', ({ message }) => toJson(message)),
  stack: ofError('stack', stackOf),
  stackLines: ofError('stack', ({ stackWithCauses: stack }) => (stack === '' ? undefined : toJson(stack.split('\n')))),
  /** Google's Error Reporting finds an error by its stack. One that has none needs this mark. */
  googleErrorType: {
    when: Has.Error,
    prepare:
      () =>
      ({ entry: { exception, severity } }) => {
        const isReported = STANDARD_LEVELS[severity.standard] >= STANDARD_LEVELS.error
        return isReported && exception && !stackOf(exception) ? GOOGLE_ERROR_TYPE : undefined
      },
  } satisfies Part,
}

/** `member` is the name that `ignore` knows the part by, inside the error. */
function ofError(member: string, jsonOf: (exception: Exception) => Json): Part {
  return {
    when: Has.Error,
    prepare({ settings, ignored }) {
      if (ignored.has(`${settings.parser.keys.error.name}.${member}`)) return undefined
      return ({ entry: { exception } }) => exception && jsonOf(exception)
    },
  }
}

/** Most errors have no nested cause, so their stack is copied without being decoded. */
function stackOf(exception: Exception): Json {
  const { stack: logged, whole } = exception.places
  if (logged && logged !== whole && !exception.unpack().cause) return logged.isEmpty ? undefined : logged
  const stack = exception.stackWithCauses
  return stack === '' ? undefined : toJson(stack)
}

/** Checks of paths that are valid, but that the user probably expects us to expand. */

import { parse } from 'node:path'
import { quoted } from '../base/errors'
import { forbiddenCharacterIn, isWindowsPipe } from '../base/platform'
import type { Warn } from '../base/warnings'
import * as is from './value-checks'

/** As strftime, winston, log4j, log4js and Serilog write it. */
const DATE_PLACEHOLDER = /%DATE%|%-?[YymdHFj](?![A-Za-z\d])|\$?\{+ ?date[^}]*\}+|[<[]date[>\]]|yyyy[-_./]?mm/i
const VARIABLE = /^(?:\$\{?[A-Z_]+\}?|%[A-Z_]+%)(?=[\\/])/

export function checkDestination(value: unknown, { warn }: { warn: Warn }): ReturnType<typeof is.destination> {
  const destination = is.destination(value)
  if (typeof value === 'string' && !value.startsWith('file:')) warnAboutPath(value, warn)
  return destination
}

export function warnAboutPath(path: string, warn: Warn): void {
  const subject = `the path ${quoted(path)}`
  const [date] = DATE_PLACEHOLDER.exec(path) ?? []
  const [variable] = VARIABLE.exec(path) ?? []
  const forbidden = !isWindowsPipe(path) && forbiddenCharacterIn(path.slice(parse(path).root.length))
  if (path.startsWith('~'))
    warn(`${subject} starts with ~, which only a shell expands. For the home folder, write path.join(os.homedir(), …)`)
  if (date)
    warn(
      `${subject} holds ${date}, which is not filled in. For dated files, remove it and set shiftAge: "daily" (in pino-dry/roll, "frequency" and "dateFormat")`,
    )
  else if (variable) warn(`${subject} starts with ${variable}, which only a shell expands. Take it from process.env`)
  else if (forbidden) warn(`${subject} holds ${forbidden}, which Windows does not allow in a name. Remove it`)
}

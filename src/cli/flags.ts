import { existsSync } from 'node:fs'
import { didYouMean, invalidOption, PinoDryError } from '../base/errors'
import { type Option, Problems } from '../options/checker'
import { PRETTY_OPTIONS, SHARED_PRETTY_OPTIONS } from '../options/compat/pino-pretty-options'
import { BACKEND_OPTIONS, SHARED_OPTIONS } from '../options/option-table'
import { flagOf, QUERY_OPTIONS } from './search/query'

type Flag = Omit<Option, 'check'> & { readonly check?: unknown }

export interface NamedFlag extends Flag {
  readonly help: string
  readonly option: string
  /** In kebab case, without the dashes in front. */
  readonly name: string
}

const COMMAND_OPTIONS: Record<string, Flag> = {
  config: { group: 'other', short: 'C', argument: 'file', help: 'read options, backends too, from JSON or a module' },
  help: { group: 'other', short: 'h', help: 'show this help' },
  version: { group: 'other', short: 'v', help: 'show the version' },
}

function flagsOf(options: Record<string, Flag>): NamedFlag[] {
  return Object.entries(options).flatMap(([option, { help, ...rest }]) =>
    help ? [{ ...rest, help, option, name: flagOf(option).slice(2) }] : [],
  )
}

export const OWN_FLAGS = flagsOf({ ...QUERY_OPTIONS, ...BACKEND_OPTIONS, ...SHARED_OPTIONS, ...COMMAND_OPTIONS })
export const PRETTY_FLAGS = flagsOf({ ...PRETTY_OPTIONS, ...SHARED_PRETTY_OPTIONS })

const FLAGS = [...OWN_FLAGS, ...PRETTY_FLAGS]
const asList = (earlier: string, later: string) => `${earlier},${later}`
/** How a flag's second value is added to its first, or else the advice for a flag that takes none. Of any other, the last counts. */
const REPEATED: Readonly<Record<string, string | ((earlier: string, later: string) => string)>> = {
  filters: asList,
  ignore: asList,
  include: asList,
  countBy: asList,
  logIf: (earlier, later) => `(${earlier}) && (${later})`,
  grep: "For either of two texts, write --grep '/one|two/'",
  measure: 'Run the command for each key, as in --count-by route --measure responseTime',
  compare: 'For two conditions, write --compare \'status >= 500 && verb == "POST"\'',
}
const SWITCH_VALUE = /^(?:true|false)$/

/** Returns the options that the flags give, still as text, and the files to read. All bad flags are reported at once. */
export function parseFlags(args: readonly string[]): { options: Record<string, string | boolean>; files: string[] } {
  const rest = [...args]
  const options: Record<string, string | boolean> = {}
  const files: string[] = []
  const problems = new Problems()
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    if (arg === '--') files.push(...rest.splice(0))
    else if (!/^-./.test(arg)) files.push(arg)
    else {
      const [flag, value] = problems.attempt('pino-dry', () => readFlag(arg as string, rest)) ?? []
      if (flag === undefined || value === undefined) continue
      const combine = flag.option in options ? REPEATED[flag.option] : undefined
      if (typeof combine === 'string') problems.add(`--${flag.name}: can be given once. ${combine}`)
      options[flag.option] = typeof combine === 'function' ? combine(`${options[flag.option]}`, `${value}`) : value
    }
  }
  problems.throwIfAny()
  return { options, files }
}

/** Takes the flag's value from `rest`, or puts back there the short flags that were written together with it. */
function readFlag(arg: string, rest: string[]): [NamedFlag, string | boolean] {
  const isLong = arg.startsWith('--')
  const typed = isLong ? arg.split('=', 1)[0] : arg.slice(0, 2)
  const { flag, isNegated } = findFlag(typed)
  const after = arg.slice(typed.length)
  let value = after === '' ? undefined : after.replace(/^=/, '')
  if (
    value !== undefined &&
    !after.startsWith('=') &&
    (!flag.argument || (flag.isOptional && /^[a-zA-Z]{1,3}$/.test(value)))
  ) {
    rest.unshift(`-${value}`)
    return [flag, true]
  }
  if (flag.argument && !flag.isOptional) {
    if (value === undefined && (rest.length === 0 || /^--[a-z]/.test(rest[0]))) {
      throw invalidOption(`${typed} needs a value: --${flag.name} <${flag.argument}>`)
    }
    return [flag, value ?? (rest.shift() as string)]
  }
  // As in pino-pretty, a value may follow a switch, unless a file has that name.
  const mayFollow =
    !isNegated && rest.length > 0 && (flag.isOptional ? !rest[0].startsWith('-') : SWITCH_VALUE.test(rest[0]))
  if (value === undefined && mayFollow && !existsSync(rest[0])) value = rest.shift()
  if (value === undefined || SWITCH_VALUE.test(value)) return [flag, (value !== 'false') !== isNegated]
  if (!flag.isOptional) throw invalidOption(`${typed} takes no value`)
  return [flag, value]
}

function findFlag(typed: string): { flag: NamedFlag; isNegated: boolean } {
  const isNamed = (flag: NamedFlag, lead: string) => typed === lead + flag.name || typed === lead + flag.option
  const flag = FLAGS.find((each) => isNamed(each, '--') || typed === `-${each.short}`)
  const negated = FLAGS.find((each) => (!each.argument || each.isOptional) && isNamed(each, '--no-'))
  if (flag ?? negated) return { flag: (flag ?? negated) as NamedFlag, isNegated: !flag }
  const names = typed.startsWith('--') ? FLAGS.map(({ name }) => `--${name}`) : []
  throw new PinoDryError('PINO_DRY_UNKNOWN_OPTION', `unknown flag ${typed}${didYouMean(typed, names)}`)
}

/** Makes errors about options speak of the flags that gave them. */
export function inTermsOfFlags(message: string, given: object): string {
  return message.replace(/option "(\w+)"(?! of backends\[[1-9])(?: of backends\[0\])?/g, (whole, option) => {
    const flag = FLAGS.find((each) => each.option === option)
    return flag && option in given ? `--${flag.name}` : whole
  })
}

import { parseArgs } from 'node:util'
import { invalidOption, PinoDryError } from '../base/errors'
import { didYouMean } from '../base/spelling'
import { BACKEND_OPTIONS, type Flag, type Option, SHARED_OPTIONS } from '../options/table'

export interface NamedFlag extends Flag {
  readonly option: string
  /** In kebab case, without the dashes in front. */
  readonly name: string
}

const COMMAND_OPTIONS: Record<string, Pick<Option, 'flag'>> = {
  config: { flag: { argument: 'file', help: 'read options, backends too, from JSON or a module' } },
  help: { flag: { short: 'h', help: 'show this help' } },
  version: { flag: { short: 'v', help: 'show the version' } },
}

const OPTIONS: Record<string, Partial<Option>> = { ...BACKEND_OPTIONS, ...SHARED_OPTIONS, ...COMMAND_OPTIONS }

export const FLAGS: readonly NamedFlag[] = Object.entries(OPTIONS).flatMap(([option, { flag }]) =>
  flag ? [{ ...flag, option, name: option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`) }] : [],
)

const LISTS = ['filters', 'ignore']

/** The options that the flags give, still as text, and the files to read. */
export function parseFlags(args: string[]): { options: Record<string, string | boolean>; files: string[] } {
  const known = FLAGS.map(({ name, argument, short }) => [
    name,
    { type: argument ? 'string' : 'boolean', ...(short && { short }) },
  ])
  const { tokens, positionals } = parseArgs({ args, options: Object.fromEntries(known), strict: false, tokens: true })
  const options: Record<string, string | boolean> = {}
  for (const token of tokens) {
    if (token.kind !== 'option') continue
    const { flag, isNegated } = findFlag(token.name, token.rawName)
    const { value, inlineValue } = token
    if (!flag.argument) {
      if (value !== undefined && value !== 'true' && value !== 'false') {
        throw invalidOption(`pino-dry: ${token.rawName} takes no value`)
      }
      options[flag.option] = (value !== 'false') !== isNegated
    } else if (value === undefined || (!inlineValue && /^--[a-z]/.test(value))) {
      throw invalidOption(`pino-dry: ${token.rawName} needs a value: --${flag.name} <${flag.argument}>`)
    } else {
      options[flag.option] =
        LISTS.includes(flag.option) && flag.option in options ? `${options[flag.option]},${value}` : value
    }
  }
  return { options, files: positionals }
}

function findFlag(name: string, asTyped: string): { flag: NamedFlag; isNegated: boolean } {
  const flag = FLAGS.find((each) => each.name === name || (!each.argument && `no-${each.name}` === name))
  if (flag) return { flag, isNegated: flag.name !== name }
  const hint = asTyped.startsWith('--')
    ? didYouMean(
        asTyped,
        FLAGS.map((each) => `--${each.name}`),
      )
    : ''
  throw new PinoDryError('PINO_DRY_UNKNOWN_OPTION', `pino-dry: unknown flag ${asTyped}${hint}`)
}

/** Makes an error about an option speak of the flag that gave it. */
export function inTermsOfFlags(message: string, given: object): string {
  return message.replace(/option "(\w+)"(?! of backends\[[1-9])(?: of backends\[0\])?/, (whole, option) => {
    const flag = FLAGS.find((each) => each.option === option)
    return flag && option in given ? `--${flag.name}` : whole
  })
}

import { wildcardTest } from '../base/wildcards'

// The usual names are matched at the end of a name, whatever its case and separators.
/** The names of values that have no blanks. */
const TOKENS =
  /(?:token|secret|(?:api|secret|secretaccess|account|sharedaccess|subscription)key|(?:xamz|xgoog|sharedaccess)signature|cv[cv]2?|securitycode|cardverification(?:code|value))$/
/** The names of values that may have blanks. */
const PHRASES =
  /(?:(?:password|passwd|passphrase|pwd)(?:confirm(?:ation)?|repeat|again|[12])?|authorization|cookies?|privatekey)$/
/** A piece of each of those names, which no separator splits. */
const PIECES_OF_USUAL = [
  'pass',
  'pwd',
  'secret',
  'token',
  'key',
  'signature',
  'authorization',
  'cookie',
  'cvc',
  'cvv',
  'security',
  'verification',
]
const LONGEST_USUAL = 40
export const LONGEST_NAME = 256
const ANY = '*'

interface NameStep {
  readonly text: string
  readonly fits: (key: string) => boolean
}

/** The steps of a key, a dotted or bracketed one, or a path in Pino's notation, in lower case. Arrays add no step. */
export function stepsOf(name: string): string[] {
  const lowerCase = name.toLowerCase()
  if (!/[.[\]]/.test(lowerCase)) return [lowerCase]
  const steps = lowerCase.replace(/\[(?:\*|(["'`])(.{0,256}?)\1)\]|\\\./g, '.$2.').split(/[.[\]]+/, 2000)
  const named = steps.filter((step, index) => step !== '' && (index === 0 || !/^\d+$/.test(step)))
  return named.length > 0 ? named : [lowerCase]
}

/** Shells keep the working directory in `PWD`, which is also what connection strings call a password. */
export function isWorkingDirectory(name: string, startOfValue: string): boolean {
  return /^(?:old)?pwd$/i.test(name) && /^\s*["']?(?:\/|[a-z]:\\)/i.test(startOfValue)
}

const squeezed = (step: string) => step.slice(-LONGEST_USUAL).replace(/[-_ ]/g, '')

const testFor = (step: string) => (step.includes(ANY) ? wildcardTest(step) : (key: string) => key === step)

/** The names whose values are hidden. A name matches the end of a key path. */
export class SecretNames {
  /** The most steps that a name has. The steps of a path before those cannot decide a match. */
  readonly longest: number
  private readonly paths: NameStep[][]
  private readonly lastSteps: NameStep[]
  private readonly mention: RegExp

  constructor(
    names: readonly string[],
    private readonly hasUsual: boolean,
  ) {
    this.paths = names.map((name) => stepsOf(name).map((text) => ({ text, fits: testFor(text) })))
    this.longest = this.paths.reduce((most, { length }) => Math.max(most, length), 0)
    this.lastSteps = this.paths.map((steps) => steps[steps.length - 1])
    const pieces = this.lastSteps.map(({ text }) =>
      (text.match(/[a-z\d]+/g) ?? ['']).reduce((a, b) => (b.length > a.length ? b : a)),
    )
    this.mention = new RegExp([...pieces, ...(hasUsual ? PIECES_OF_USUAL : [])].join('|') || '$^', 'i')
  }

  /** False for most text that has none of the names in it. */
  mayBeIn(text: string): boolean {
    return this.mention.test(text)
  }

  /** Whether a key of these steps is hidden wherever it stands, or else only under some parents, or else never. */
  verdictOn(steps: readonly string[]): 'always' | 'maybe' | 'never' {
    if (this.lists(steps, steps.length)) return 'always'
    const mayEnd = this.paths.some(
      (path) => path.length > 1 && steps.some((step) => path.slice(-2).some(({ fits }) => fits(step))),
    )
    return mayEnd ? 'maybe' : 'never'
  }

  /** Whether any name could end in this step. It is for keys inside strings, whose parents are not known. */
  endsIn(step: string): boolean {
    return this.isUsual(step) || this.lastSteps.some(({ text, fits }) => text !== ANY && fits(step))
  }

  /** Like `endsIn`, for a name that is itself logged as a value: `DB_PASSWORD`, `user.password` or `/user/password`. */
  isNamedBy(text: string): boolean {
    if (text.length > LONGEST_NAME || !this.mayBeIn(text)) return false
    const steps = stepsOf(text.replaceAll('/', '.'))
    return this.endsIn(steps[steps.length - 1]) || this.endsUsually(steps)
  }

  isUsual(step: string): boolean {
    if (!this.hasUsual) return false
    const name = squeezed(step)
    return TOKENS.test(name) || PHRASES.test(name)
  }

  /** Whether the value under this name is one word. Nothing is known about the value of a listed name. */
  namesToken(steps: readonly string[]): boolean {
    return TOKENS.test(squeezed(steps.join(''))) && this.verdictOn(steps) === 'never'
  }

  /** Whether a listed name ends at one of the last `count` steps of the path. */
  lists(path: readonly string[], count = 1): boolean {
    for (let end = path.length - count; end < path.length; end++) {
      if (this.paths.some((steps) => endsWith(path, end, steps))) return true
    }
    return false
  }

  /** Whether a usual name is the last step, or the last two, as in `api.key`. */
  endsUsually(path: readonly string[]): boolean {
    return (
      this.isUsual(path.slice(-2).join('')) && (this.isUsual(path[path.length - 1]) || path[path.length - 1] === 'key')
    )
  }
}

function endsWith(path: readonly string[], end: number, steps: readonly NameStep[]): boolean {
  let places = [end]
  for (let index = steps.length - 1; index >= 0 && places.length > 0; index--) {
    const { text, fits } = steps[index]
    const next = places.filter((at) => at >= 0 && fits(path[at])).map((at) => at - 1)
    // A `*` may also stand for an array's items, which are no step.
    places = text === ANY && index < steps.length - 1 ? [...new Set([...places, ...next])] : next
  }
  return places.length > 0
}

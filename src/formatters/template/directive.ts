import { checkWidth, errorAt, type PinoDryError, quoted } from '../../base/errors'

export interface Spec {
  type: string
  flags: string
  width?: number
  precision?: number
}

/** A bare `%s`. */
export const PLAIN_SPEC: Spec = { type: 's', flags: '' }

/** An argument by its position from 1, or the next one in turn. */
export type ArgumentRef = number | 'next'

export interface Directive extends Spec {
  name?: string
  position?: number
  widthFrom?: ArgumentRef
  precisionFrom?: ArgumentRef
  end: number
}

const FLAGS = '-+ 0#'
const TYPES = 'sdiufeEgGxXobBcp'
const NUMBER = /(\d*)(\$?)/y

/** Reads the directive whose `%` is at `start`, by the rules of Ruby's `format`. `%%` has the type `%`. */
export function readDirective(source: string, start: number): Directive {
  if (source[start + 1] === '%') return { type: '%', flags: '', end: start + 2 }
  return new DirectiveReader(source, start).read()
}

class DirectiveReader {
  private readonly directive: Directive = { type: '', flags: '', end: 0 }
  private at = this.start + 1
  private hasWidth = false
  private hasPrecision = false

  constructor(
    private readonly source: string,
    private readonly start: number,
  ) {}

  read(): Directive {
    while (this.directive.type === '') this.readPart()
    this.directive.end = this.at
    return this.directive
  }

  private readPart(): void {
    const character = this.source[this.at]
    if (character === undefined) throw this.error('unfinished directive', this.start, '. Write %% for a percent sign')
    if (FLAGS.includes(character)) this.readFlag(character)
    else if (character === '*' || (character >= '1' && character <= '9')) this.readWidthOrPosition()
    else if (character === '.') this.readPrecision()
    else if (character === '<') this.readName('>')
    else if (character === '{') this.readName('}')
    else if (TYPES.includes(character)) this.directive.type = this.source[this.at++]
    else throw this.error(`unknown type ${quoted(character)}`, this.at, `. The types are ${[...TYPES].join(' ')}`)
  }

  private readFlag(flag: string): void {
    if (this.hasWidth || this.hasPrecision) throw this.error('a flag after the width or precision')
    if (!this.directive.flags.includes(flag)) this.directive.flags += flag
    this.at++
  }

  private readWidthOrPosition(): void {
    const start = this.at
    const position = this.readPosition()
    if (position !== undefined) {
      if (this.directive.position !== undefined) throw this.error('a second position', start)
      this.directive.position = position
      return
    }
    if (this.hasWidth || this.hasPrecision) throw this.error('a width after the width or precision')
    this.hasWidth = true
    if (this.source[this.at] === '*') this.directive.widthFrom = this.readStar()
    else this.directive.width = this.readSize('width')
  }

  private readPrecision(): void {
    if (this.hasPrecision) throw this.error('a second precision')
    this.hasPrecision = true
    if (this.source[++this.at] === '*') this.directive.precisionFrom = this.readStar()
    else this.directive.precision = this.readSize('precision')
  }

  private readName(closer: string): void {
    const end = this.source.indexOf(closer, this.at)
    if (end < 0) throw this.error(`a name with no closing ${closer}`)
    if (end === this.at + 1) throw this.error('an empty name')
    if (this.directive.name !== undefined) throw this.error('a second name')
    this.directive.name = this.source.slice(this.at + 1, end)
    if (closer === '}') this.directive.type = 's'
    this.at = end + 1
  }

  private readStar(): ArgumentRef {
    this.at++
    return this.readPosition() ?? 'next'
  }

  private readPosition(): number | undefined {
    const [whole, digits, dollar] = this.peekNumber()
    if (digits === '' || dollar === '') return undefined
    this.at += whole.length
    return Number(digits)
  }

  private readSize(what: string): number {
    const [, digits] = this.peekNumber()
    const size = checkWidth(what, Number(digits), this.source, this.at)
    this.at += digits.length
    return size
  }

  private peekNumber(): RegExpExecArray {
    NUMBER.lastIndex = this.at
    return NUMBER.exec(this.source) as RegExpExecArray
  }

  private error(problem: string, index = this.at, hint = ''): PinoDryError {
    return errorAt('PINO_DRY_INVALID_TEMPLATE', problem, this.source, index, hint)
  }
}

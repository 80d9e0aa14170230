import { checkSourceSize, didYouMean, errorAt, type PinoDryError } from '../../base/errors'
import { MAX_NESTING } from '../../base/limits'
import { parseStyle, type Style, styleNames } from '../terminal-styles'
import { readDirective, type Spec } from './directive'

export type Node =
  | { kind: 'text'; text: string }
  /** With `isKey`, the name is a key of the record, even if it is also a token's; and an `if` wants a truthy value. */
  | { kind: 'token'; name: string; spec: Spec; isKey?: boolean }
  | { kind: 'if'; name: string; children: Node[]; otherwise: Node[]; isKey?: boolean }
  | { kind: 'style'; styles: Style[]; children: Node[] }

interface OpenTag {
  name: string
  start: number
  children: Node[]
  /** For an `<if>` that has not come to its `<else>`: the nodes after that. */
  otherwise?: Node[]
}

const TAG = /<(?:if ([^<>]*)|(\/?)([\w.]+))>/y

/** Parses a template into data. Nothing in it is ever run. */
export function parseTemplate(source: string): Node[] {
  checkSourceSize('template', source)
  return new TemplateParser(source).parse()
}

class TemplateParser {
  private readonly root: Node[] = []
  private readonly open: OpenTag[] = []
  private at = 0

  constructor(private readonly source: string) {}

  parse(): Node[] {
    const { source } = this
    while (this.at < source.length) {
      if (source[this.at] === '%') this.readToken()
      else if (source[this.at] !== '<' || !this.readTag()) this.addText(source[this.at++])
    }
    const unclosed = this.open.at(-1)
    if (unclosed) throw this.error(`<${unclosed.name}> is never closed`, unclosed.start)
    return this.root
  }

  private get siblings(): Node[] {
    return this.open.at(-1)?.children ?? this.root
  }

  private addText(text: string): void {
    const last = this.siblings.at(-1)
    if (last?.kind === 'text') last.text += text
    else this.siblings.push({ kind: 'text', text })
  }

  private readToken(): void {
    const { name, position, widthFrom, precisionFrom, end, ...spec } = readDirective(this.source, this.at)
    if (spec.type === '%') {
      this.addText('%')
    } else if (name === undefined) {
      throw this.error('a directive with no name', this.at, '. Write %<name>s for a field, or %% for a percent sign')
    } else if ((position ?? widthFrom ?? precisionFrom) !== undefined) {
      throw this.error('a template has no arguments for * or $ to take', this.at)
    } else {
      this.siblings.push({ kind: 'token', name, spec })
    }
    this.at = end
  }

  private readTag(): boolean {
    TAG.lastIndex = this.at
    const match = TAG.exec(this.source)
    if (!match) return false
    const [whole, condition, slash, name] = match
    const styles = name === undefined ? undefined : parseStyle(name)
    if (slash && (styles || name === 'if')) this.close(name)
    else if (styles) this.begin(name, { kind: 'style', styles, children: [] })
    else if (condition?.trim()) this.begin('if', { kind: 'if', name: condition.trim(), children: [], otherwise: [] })
    else if (whole === '<else>' && this.open.some((tag) => tag.name === 'if')) this.turnToElse()
    else if (condition !== undefined || name === 'if') throw this.error('<if> needs a key, as in <if user_id>', this.at)
    else return false
    this.at += whole.length
    return true
  }

  private begin(name: string, node: Node & { children: Node[] }): void {
    if (this.open.length === MAX_NESTING) {
      throw errorAt('PINO_DRY_LIMIT', 'tags over the nesting limit of 1,000', this.source, this.at)
    }
    this.siblings.push(node)
    const otherwise = node.kind === 'if' ? node.otherwise : undefined
    this.open.push({ name, start: this.at, children: node.children, otherwise })
  }

  private turnToElse(): void {
    const tag = this.open[this.open.length - 1]
    if (!tag.otherwise)
      throw this.error(tag.name === 'if' ? 'a second <else>' : `<else> where </${tag.name}> belongs`, this.at)
    tag.children = tag.otherwise
    tag.otherwise = undefined
  }

  private close(name: string): void {
    const innermost = this.open.pop()
    if (innermost?.name === name) return
    if (innermost) throw this.error(`</${name}> where </${innermost.name}> belongs`, this.at)
    const lastTag = [...this.source.slice(0, this.at).matchAll(/<([\w.]+)>/g)].at(-1)?.[1] ?? ''
    const hint = parseStyle(lastTag) ? '' : didYouMean(lastTag, styleNames())
    throw this.error(`</${name}> closes nothing`, this.at, hint)
  }

  private error(problem: string, index: number, hint = ''): PinoDryError {
    return errorAt('PINO_DRY_INVALID_TEMPLATE', problem, this.source, index, hint)
  }
}

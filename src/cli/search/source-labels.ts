import { basename, sep } from 'node:path'
import { loadColorette } from '../../base/modules'
import { escapeControls } from '../../formatters/safe-text'

/** Those that read well on light and dark backgrounds, and are not taken for a level's. */
const COLOURS = ['cyan', 'magenta', 'blueBright', 'green'] as const
const SEPARATOR = ' | '

export class SourceLabels {
  private readonly labels = new Map<string, { text: string; colour: (typeof COLOURS)[number] }>()
  private readonly paints = loadColorette().createColors({ useColor: true })
  private longest = 0

  /** How many of the first names have each end. */
  private readonly endCounts = new Map<string, number>()
  private readonly names: ReadonlySet<string>

  constructor(names: readonly string[]) {
    this.names = new Set(names)
    for (const end of [...this.names].flatMap(endsOf)) this.endCounts.set(end, (this.endCounts.get(end) ?? 0) + 1)
    for (const name of names) this.labelOf(name)
  }

  get width(): number {
    return this.longest + SEPARATOR.length
  }

  beside(lines: string, name: string, isColoured: boolean): string {
    const { text, colour } = this.labelOf(name)
    const plain = text.padEnd(this.longest) + SEPARATOR
    const label = isColoured ? this.paints[colour](plain) : plain
    return lines.replace(/[^\n]*\n/g, (line) => label + line)
  }

  /** The shortest end of the path that no other source has. */
  private labelOf(name: string) {
    let label = this.labels.get(name)
    if (label === undefined) {
      const isOwn = (end: string) => (this.endCounts.get(end) ?? 0) === Number(this.names.has(name))
      const text = escapeControls(endsOf(name).find(isOwn) ?? basename(name)).replaceAll('\n', ' ')
      label = { text, colour: COLOURS[this.labels.size % COLOURS.length] }
      this.labels.set(name, label)
      this.longest = Math.max(this.longest, text.length)
    }
    return label
  }
}

function endsOf(path: string): string[] {
  return path.split(sep).map((_, index, parts) => parts.slice(-index - 1).join(sep))
}

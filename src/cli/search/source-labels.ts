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

  constructor(private readonly names: readonly string[]) {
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
      const ends = name.split(sep).map((_, index, parts) => parts.slice(-index - 1).join(sep))
      const isOwn = (end: string) => !this.names.some((other) => other !== name && `${sep}${other}`.endsWith(sep + end))
      const text = escapeControls(ends.find(isOwn) ?? basename(name)).replaceAll('\n', ' ')
      label = { text, colour: COLOURS[this.labels.size % COLOURS.length] }
      this.labels.set(name, label)
      this.longest = Math.max(this.longest, text.length)
    }
    return label
  }
}

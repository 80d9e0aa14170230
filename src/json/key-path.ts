/** A key, or keys joined by dots. Any of those dots may also be inside a key, and one written `\.` must be. */
export class KeyPath {
  /** The path as one key, with no escapes. */
  readonly name: string
  /** Whether it can lead into a nested value. */
  readonly isDotted: boolean
  private readonly innerDots = new Set<number>()

  constructor(readonly text: string) {
    this.name = text.replace(/\\\./g, (_, at: number) => {
      this.innerDots.add(at - this.innerDots.size)
      return '.'
    })
    this.isDotted = /(?<!\\)\./.test(text)
  }

  /** Where the rest of the path starts if `key` is its next step at `from`, or else -1. After the last, past the end. */
  after(key: string, from: number): number {
    const { name } = this
    const end = from + key.length
    const endsAStep = end === name.length || (name[end] === '.' && !this.innerDots.has(end))
    return endsAStep && name.startsWith(key, from) ? end + 1 : -1
  }
}

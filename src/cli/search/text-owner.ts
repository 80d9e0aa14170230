import type { Entry } from '../../entry/entry'

/** Past this many lines, plain text is no longer one entry's crash. The limit also bounds what `--tail` and context keep. */
const MAX_OWNED_LINES = 1000

/**
 * A line of plain text belongs to the entry before it, and a group's members belong to its line. Text with no entry before
 * it counts as an entry itself.
 */
export class TextOwner {
  private linesLeft: number

  /** `isMidway` says that an entry may have come before the first line. */
  constructor(isMidway = false) {
    this.linesLeft = isMidway ? MAX_OWNED_LINES : 0
  }

  /** Call this once for each entry, in order. */
  isOwned({ text, group }: Entry): boolean {
    if (text !== undefined) return this.linesLeft-- > 0
    this.linesLeft = MAX_OWNED_LINES
    return group?.role === 'member'
  }
}

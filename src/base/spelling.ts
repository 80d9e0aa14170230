const LONGEST_WORD = 60

/** A word in quotes, cut short and made safe for an error message. */
export function quoted(word: string): string {
  return JSON.stringify(word.length > LONGEST_WORD ? `${word.slice(0, LONGEST_WORD)}…` : word)
}

/** The end of an error message that offers the nearest of `known`, or nothing when none is near. */
export function didYouMean(word: string, known: Iterable<string>): string {
  const typed = fold(word.slice(0, LONGEST_WORD))
  let nearest: string | undefined
  let least = Math.max(1, Math.floor(typed.length / 3)) + 1
  for (const candidate of known) {
    const distance = editDistance(typed, fold(candidate))
    if (distance < least) [nearest, least] = [candidate, distance]
  }
  return nearest === undefined ? '' : `. Did you mean "${nearest}"?`
}

/** Like `didYouMean`, but lists the choices when none is near. */
export function choicesFor(word: string, known: readonly string[]): string {
  return didYouMean(word, known) || `. The choices are ${known.join(', ')}`
}

function fold(word: string): string {
  return word.toLowerCase().replace(/[-_]/g, '')
}

/** Insertions, deletions, replacements and swaps of neighbours each count one. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)]
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1))
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1)
      }
    }
    rows.push(row)
  }
  return rows[a.length][b.length]
}

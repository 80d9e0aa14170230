export function asPattern(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
}

/** The source of a pattern that matches any of these. Their names are only for the reader, and their flags are dropped. */
export function alternativesOf(patterns: Readonly<Record<string, RegExp>>): string {
  return Object.values(patterns)
    .map(({ source }) => source)
    .join('|')
}

/** A test of whole text against a pattern in which `*` is any run of characters and `?` is one. It never backtracks. */
export function wildcardTest(pattern: string, wildcards: '*?' | '*' = '*?'): (text: string) => boolean {
  const sourceOf = (piece: string) => (wildcards === '*' ? asPattern(piece) : piece.split('?').map(asPattern).join('.'))
  const sources = pattern.split('*').map(sourceOf)
  const last = sources.length - 1
  const pieces = sources.map(
    (source, index) => new RegExp(`${index === 0 ? '^' : ''}${source}${index === last ? '$' : ''}`, 'gsu'),
  )
  return (text) => {
    let at = 0
    // Each piece is taken where it first fits, which leaves the most room for the rest.
    return pieces.every((piece) => {
      piece.lastIndex = at
      const isFound = piece.test(text)
      at = piece.lastIndex
      return isFound
    })
  }
}

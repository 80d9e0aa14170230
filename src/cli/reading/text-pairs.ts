export interface Pair {
  readonly key: string
  readonly json: string
}

/** Reads from the end, since the text before the pairs may hold anything. */
export function splitPairs(line: string): { lead: string; pairs: Pair[] } {
  const pairs: Pair[] = []
  let end = line.length
  while (end > 0) {
    const valueStart = startOfValue(line, end)
    if (valueStart < 2 || line[valueStart - 1] !== '=') break
    const isQuoted = line[valueStart - 2] === '"'
    const keyStart = isQuoted ? startOfString(line, valueStart - 1) : line.lastIndexOf(' ', valueStart - 1) + 1
    const key = line.slice(keyStart, valueStart - 1)
    const json = line.slice(valueStart, end)
    const isKey = isQuoted ? isJson(key) : /^[^="']+$/.test(key)
    if (keyStart < 0 || (keyStart > 0 && line[keyStart - 1] !== ' ') || !isKey || !isJson(json)) break
    pairs.push({ key: isQuoted ? JSON.parse(key) : key, json })
    end = Math.max(keyStart - 1, 0)
  }
  return { lead: line.slice(0, end), pairs: pairs.reverse() }
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

function startOfValue(line: string, end: number): number {
  if (line[end - 1] === '"') return startOfString(line, end)
  if (line[end - 1] !== '}' && line[end - 1] !== ']') return line.lastIndexOf('=', end - 1) + 1
  let depth = 0
  for (let at = end - 1; at >= 0; at--) {
    if (line[at] === '"') at = startOfString(line, at + 1)
    else if (line[at] === '}' || line[at] === ']') depth++
    else if ((line[at] === '{' || line[at] === '[') && --depth === 0) return at
  }
  return -1
}

/** A quote inside a string has a backslash before it, and the one that opens a string never has. */
function startOfString(line: string, end: number): number {
  let at = end - 2
  while (at >= 0 && (line[at] !== '"' || line[at - 1] === '\\')) at--
  return at
}

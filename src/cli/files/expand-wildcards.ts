import { existsSync, readdirSync } from 'node:fs'
import { join, parse } from 'node:path'
import { nameKeyFor } from '../../base/platform'
import { wildcardTest } from '../../base/wildcards'

/** Expands `*` and `?` as a Unix shell does. A pattern that matches nothing stays, so that reading it reports that. */
export function expandWildcards(pattern: string): string[] {
  const { root } = parse(pattern)
  const steps = pattern.slice(root.length).split(/[\\/]/)
  if (!steps.some(hasWildcard)) return [pattern]
  const paths = steps.reduce((folders, step) => folders.flatMap((folder) => matchesIn(folder, step)), [root])
  return paths.length > 0 ? paths : [pattern]
}

const hasWildcard = (step: string) => /[*?]/.test(step)

function matchesIn(folder: string, step: string): string[] {
  if (!hasWildcard(step)) return [join(folder, step)].filter(existsSync)
  const names = namesIn(folder || '.')
  const keyOf = nameKeyFor(folder, names)
  const matches = wildcardTest(keyOf(step))
  return names
    .filter((name) => matches(keyOf(name)) && name.startsWith('.') === step.startsWith('.'))
    .sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1))
    .map((name) => join(folder, name))
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch {
    // An earlier wildcard has matched a file, or a folder that is not ours to list.
    return []
  }
}

import type { Engine } from '../../engine/engine'
import { REQUEST_TIMEOUT_MS } from '../../requests/open-requests'
import { bySet, type Source, statOf } from '../files/sources'
import { firstTimeIn } from './dry-run'
import { contextOf, type Query } from './query'

/**
 * Leaves out the rotated files that end before `--since`. A file's date alone proves nothing, since files get copied, so
 * the next file of its set must also begin before that moment.
 */
export async function withoutOldFiles(sources: readonly Source[], query: Query, engine: Engine): Promise<Source[]> {
  const { since, wholeRequest } = query
  if (since === undefined) return [...sources]
  // A request that ends within the range may have begun in the file before.
  const limit = since - (engine.dispatcher.needs.requests ? REQUEST_TIMEOUT_MS : 0)
  const isOld = (path: string) => Number(statOf(path)?.mtimeMs) < limit
  const skipped = new Set<string>()
  const files = sources.filter(({ paths }) => paths.every((path) => statOf(path)?.isFile()))
  for (const { paths } of files.some((source) => source.paths.some(isOld)) ? bySet(files) : []) {
    let last = paths.length - 2
    while (
      last >= 0 &&
      !(isOld(paths[last]) && (await firstTimeIn({ paths: [paths[last + 1]] }, engine.context.parser)) < since)
    )
      last--
    // Context and whole requests reach back before the range, so they get one more file.
    const end = wholeRequest || contextOf(query) ? last : last + 1
    for (const path of paths.slice(0, Math.max(end, 0)).filter(isOld)) skipped.add(path)
  }
  return sources
    .map((source) => ({
      ...source,
      paths: source.paths.filter((path) => !skipped.has(path)),
      passed: source.paths.filter((path) => skipped.has(path)),
    }))
    .filter(({ paths, passed }) => paths.length > 0 || passed.length === 0)
}

import type { Engine } from '../../engine/engine'
import type { Entry } from '../../entry/entry'
import type { Source } from '../files/sources'
import { quietDispatcher, quietInput, readQuietly } from './dry-run'
import type { MatchedRequests } from './matched-requests'
import type { Query } from './query'
import { matchTest } from './selection'

/** Reads the files once to find the requests that have a match. `matched` has an item for each of the engine's backends. */
export async function findMatchedRequests(
  sources: readonly Source[],
  query: Query,
  engine: Engine,
  matched: readonly MatchedRequests[],
): Promise<void> {
  const dispatcher = quietDispatcher(engine, {}, (backend, output, index) => {
    const { holds } = matchTest(backend, output, query)
    return { write: (entry) => matched[index].note(entry, output.accepts(entry) && holds(entry)) }
  })
  for (const source of sources) {
    const onEntry = (entry: Entry) => {
      entry.meta = { ...entry.meta, source: source.name }
      dispatcher.dispatch(entry)
    }
    await readQuietly(source, quietInput(engine.context.parser, onEntry))
  }
  dispatcher.flush()
  for (const each of matched) each.sort()
}

import { isTerminal } from '../base/file-type'
import type { Warn } from '../base/warnings'
import { preloadCode } from '../engine/user-code'
import { RecordParser } from '../input/record-parser'
import { warnIfDoubled } from './checks/doubled-logs'
import { FolderWatcher } from './files/folder-watcher'
import { Progress } from './files/progress'
import { stdinIsPipe } from './files/read-file'
import { bySet, hasOnlyFiles, isFolder, logsIn, MAX_HELD_OPEN, type Source, sourcesOf, statOf } from './files/sources'
import { inOrderOfTime } from './files/time-order'
import { Exit, Printer } from './printer'
import { firstTimeIn } from './search/dry-run'
import { FirstReading } from './search/first-reading'
import { withoutOldFiles } from './search/old-files'
import { type Query, reportFlagOf, type Search, wideningFlagOf } from './search/query'
import { SourceLabels } from './search/source-labels'
import { seekTailStart } from './search/tail-start'
import { planSkipping } from './skipping/skip-plan'
import { feedOf } from './source-feed'
import { checkUsage } from './usage'

export async function print(asked: Search, paths: string[]): Promise<Exit> {
  const { shared, backends, warn } = asked
  const found = await sourcesIn(paths, asked)
  const canReadTwice = !asked.query.follow && found.flat().every(hasOnlyFiles)
  checkUsage(asked, canReadTwice)
  await preloadCode(shared, backends)
  const { logs, query } = logsFor(found.flat(), asked.query)
  const search = { ...asked, query }
  const showsSources = !reportFlagOf(query) && (query.merge || (query.follow && logs.length > 1))
  const printer = new Printer(
    search,
    showsSources ? new SourceLabels(logs.map(({ name }) => name)) : undefined,
    canReadTwice,
  )
  const {
    engine,
    stopping: { signal },
  } = printer
  handleInterrupts(printer, query.follow === true && !paths.includes('-'), paths.includes('-') && stdinIsPipe())
  for (const folder of query.follow ? [] : paths.filter((_, index) => found[index].length === 0)) {
    printer.fail(new Error(`cannot read ${folder}: it is a directory with no logs in it`))
  }

  if (reportFlagOf(query)) await warnIfDoubled(logs, engine)

  let sources = await withoutOldFiles(logs, query, engine)
  if (!query.merge && !query.follow && !wideningFlagOf(query))
    sources = [{ name: '', paths: sources.flatMap((log) => log.paths) }]
  if (query.tail !== undefined)
    for (const [index, source] of sources.entries()) sources[index] = await seekTailStart(source, search, engine)
  const first = printer.matched.length > 0 ? new FirstReading(sources, search, printer) : undefined
  await first?.run()
  const plan = query.wholeRequest ? first?.plan : planSkipping(search, engine, printer.checks)
  const progress = progressFor(sources, search)
  const isOneOfMany = query.merge === true && sources.flatMap((source) => source.paths).length > MAX_HELD_OPEN
  const context = { search, plan, signal, isOneOfMany, kept: first?.pieces, onRead: progress?.add }
  const open = (source: Source) => printer.open(source.name, feedOf(source, context))
  const readers = sources.map(open)
  if (query.merge) await printer.merge()
  else for (const reader of readers) await reader.catchUp()
  progress?.end()
  if (query.tail !== undefined) printer.releaseTails()
  if (query.follow) {
    const newcomers = paths
      .filter(isFolder)
      .map((folder) => followNewLogs(folder, logs, signal, warn, (log) => open(log).readToEnd()))
    await Promise.all([...readers.map((reader) => reader.readToEnd()), ...newcomers])
  }
  return printer.close()
}

/** The sources that each path stands for. A follower finds a log's files by their names alone. */
async function sourcesIn(paths: readonly string[], { shared, query, warn }: Search): Promise<Source[][]> {
  const parser = new RecordParser(shared, Date.now, false)
  const firstTime = (path: string) => firstTimeIn({ paths: [path] }, parser)
  const found: Source[][] = []
  for (const path of paths) {
    const sources = sourcesOf(path, warn)
    found.push(query.follow ? sources : await inOrderOfTime(sources, firstTime))
  }
  return found
}

/** The last entries of several logs are the newest of them all, so `--tail` merges. The files of one rotated set are one log. */
function logsFor(found: Source[], query: Query): { logs: Source[]; query: Query } {
  const mayMerge = query.tail !== undefined && !query.merge && found.length > 1
  const sets = query.follow || mayMerge || wideningFlagOf(query) ? bySet(found) : found
  const logs = query.follow || sets.length < found.length ? sets : found
  return { logs, query: mayMerge && logs.length > 1 ? { ...query, merge: true } : query }
}

async function followNewLogs(
  folder: string,
  known: readonly Source[],
  signal: AbortSignal,
  warn: Warn,
  follow: (log: Source) => Promise<void>,
): Promise<void> {
  const names = new Set(known.map(({ name }) => name))
  const changes = new FolderWatcher(folder, signal)
  const followed: Promise<void>[] = []
  while (await changes.next()) {
    for (const log of isFolder(folder) ? logsIn(folder, warn, names) : []) {
      names.add(log.name)
      followed.push(follow(log))
    }
  }
  await Promise.all(followed)
}

function progressFor(sources: readonly Source[], { query, backends }: Search): Progress | undefined {
  const printsEntries =
    !reportFlagOf(query) && query.top === undefined && !backends.every(({ reader }) => reader === 'server')
  if (query.follow || !isTerminal(2) || (isTerminal(1) && printsEntries)) return undefined
  const sizes = sources.flatMap(({ paths, start = 0 }) => [-start, ...paths.map((path) => statOf(path)?.size ?? 0)])
  const total = sizes.reduce((sum, size) => sum + size, 0)
  return total > 0 ? new Progress(total) : undefined
}

/** Ctrl-C reaches an app on the pipe too, and the lines that it logs as it shuts down are worth seeing. */
function handleInterrupts(printer: Printer, isFollowing: boolean, readsPipe: boolean): void {
  if (!isFollowing && !readsPipe) return
  let count = 0
  process.on('SIGINT', () => {
    if (++count > 1) {
      printer.flushForExit()
      process.exit(Exit.Interrupted)
    }
    if (isFollowing) printer.stopping.abort()
  })
}

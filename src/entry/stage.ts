import type { Entry } from './entry'

/** Takes an entry, which is valid only until the call returns. */
export type EntryHandler = (entry: Entry) => void

export type EntryTest = (entry: Entry) => boolean

/** What a stage or an output depends on. The dispatcher, line skipping and `--tail` ask for nothing else. */
export interface Needs {
  /** The keys and paths that it reads by name. */
  readonly fields?: readonly string[]
  /** Whether its entries must come with their `request`. */
  readonly requests?: boolean
  /** Whether it must also see the entries that do not match, so that no line may be skipped. */
  readonly everyEntry?: boolean
  /** Whether its result depends on earlier entries, so that a log must be read from the start. */
  readonly earlierEntries?: boolean
}

export function combineNeeds(all: readonly (Needs | undefined)[]): Required<Needs> {
  return {
    fields: all.flatMap((needs) => needs?.fields ?? []),
    requests: all.some((needs) => needs?.requests),
    everyEntry: all.some((needs) => needs?.everyEntry),
    earlierEntries: all.some((needs) => needs?.earlierEntries),
  }
}

/** One step of a backend's pipeline. */
export interface Stage {
  readonly needs?: Needs
  /** Returns a handler that passes an entry to `next`, passes a changed copy, or keeps the entry back. */
  connect(next: EntryHandler): EntryHandler
  /** Like `connect`, for a handler that runs before the whole pipeline. A stage that has one needs `everyEntry`. */
  watch?(pipeline: EntryHandler): EntryHandler
  /** How many entries the stage is keeping back. They are counted as lost if its thread dies. */
  readonly held?: number
  /** Passes on what the stage has only counted or delayed so far, because no more entries may come. */
  flush?(): void
  /** Passes on what the stage keeps back only to print it in a better order, because the app has flushed. */
  writeWaiting?(): void
  /** Passes on what the stage keeps back for a failure, because the app has crashed. */
  releaseAfterCrash?(): void
  /** Gives up what the stage remembers, as plain data, when its backend moves to another thread. */
  takeState?(): unknown
  restoreState?(state: unknown): void
}

export function filterStage(test: EntryTest, needs?: Needs): Stage {
  return {
    needs,
    connect: (next) => (entry) => {
      if (test(entry)) next(entry)
    },
  }
}

/** The stage that passes on what `edit` makes of each entry. */
export function editStage(edit: (entry: Entry) => Entry, needs?: Needs): Stage {
  return { needs, connect: (next) => (entry) => next(edit(entry)) }
}

export function connectStages(stages: readonly Stage[], last: EntryHandler): EntryHandler {
  const pipeline = stages.reduceRight((next, stage) => stage.connect(next), last)
  return stages.reduceRight((next, stage) => stage.watch?.(next) ?? next, pipeline)
}

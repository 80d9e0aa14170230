/** What a row of the table of destinations says about its kind. */

import type { Clock } from '../base/clock'
import type { SharedParts } from '../base/shared-store'
import type { Warn } from '../base/warnings'
import type { LineFormat, Reader } from '../formatters/formatter'
import type { LoggerAdapter } from './outside-logger'
import type { Sink, WriteListener } from './sink'

/** A backend, as far as its destination needs to know it. */
export interface Writer<Destination> {
  readonly label: string
  readonly name?: string | undefined
  readonly destination: Destination
}

/** All that a sink gets from the engine that opens it. */
export interface SinkContext<Prepared = unknown> {
  readonly listener: WriteListener
  readonly clock: Clock
  readonly warn: Warn
  /** The destination's shared memory, which another engine takes over if this thread dies. */
  readonly parts: SharedParts
  /** Whether a slow reader holds up this thread, rather than getting a backlog. */
  readonly mayBlock: boolean
  /** Whether the entries come from a running app, rather than from the command's input. */
  readonly isLive: boolean
  readonly maxBacklog: number
  /** The first backend that writes to the destination. */
  readonly backend: { readonly id: number; readonly name: string | undefined; readonly lines: LineFormat }
  /** What `prepare` returned on the calling thread. It is undefined if the destination is opened on that thread. */
  readonly prepared: Prepared | undefined
  /** Closes a descriptor that `prepare` opened. Node wants that done by the thread that opened it. */
  closePrepared(fd: number): void
  /** The logger's levels and keys, as they are in this backend's lines. */
  pinoConfig(): object
}

interface Rules<Destination, Prepared> {
  /** The option that an error in opening the destination is about. */
  readonly option: string
  /** The program that parses the lines, if one does. */
  readonly reader?: Reader
  /** Whether two backends name one destination, which they then share. Without this, each has its own. */
  isSame?(first: Destination, second: Destination): boolean
  /** The settings of a shared destination, once a second backend writes to it. By default the first's stay. */
  merge?(first: Destination, second: Destination): Destination
  /** Whether an open destination must be opened again for its merged settings. */
  mustReopen?(open: Destination, merged: Destination): boolean
  /** Says what is wrong if two backends of this kind cannot run side by side. */
  conflictBetween?(first: Writer<Destination>, second: Writer<Destination>): string | undefined
  canCrossThreads(destination: Destination): boolean
  /** The path of a module of the user's that the destination runs. */
  moduleOf?(destination: Destination): string | undefined
  /** Loads the code that opening may need, on any thread. */
  loadCode?(destination: Destination): void
  /** Runs on the calling thread before the worker opens the destination, so that a bad path throws at once. */
  prepare?(destination: Destination): Prepared
}

interface TakesLines<Destination, Prepared> {
  open(destination: Destination, context: SinkContext<Prepared>): Sink
}

/** Such a destination has no sink, because it is given each entry as data. */
interface TakesEntries<Destination> {
  adapterFor(destination: Destination): LoggerAdapter
}

export type DestinationType<Destination, Prepared = undefined> = Rules<Destination, Prepared> &
  (TakesLines<Destination, Prepared> | TakesEntries<Destination>)

import { now, TIMEOUTS } from './clock'
import { LONGEST_DELAY_MS } from './limits'

interface Task {
  /** Sets other threads to work. All tasks begin before any is waited for. */
  readonly begin?: () => void
  readonly finish: () => void
}

const tasks = new Set<Task>()
let deadline: number | undefined
let isWrapped = false
let isCrashCaptured = false
/** This is undefined unless `exit` is being emitted through our wrapper. */
let runsAgain: boolean | undefined

function runTasks(): void {
  deadline ??= now() + TIMEOUTS.exit
  for (const { begin } of [...tasks]) begin?.()
  for (const { finish } of [...tasks]) finish()
}

/** Runs `task` when the process exits, unless the returned function was called. All tasks share one listener. */
export function atExit(task: Task): () => void {
  // A listener that is added while `exit` is being emitted is never called, so this task's owner must see `isExiting`.
  if (Reflect.get(process, '_exiting') === true) deadline ??= now() + TIMEOUTS.exit
  if (tasks.size === 0) process.on('exit', runTasks)
  tasks.add(task)
  return () => {
    tasks.delete(task)
    if (tasks.size === 0) process.off('exit', runTasks)
  }
}

/** Tasks that share one listener, which the process has only while there is a task. */
class EventTasks<Args extends unknown[]> {
  private readonly tasks = new Set<(...args: Args) => void>()

  constructor(private readonly event: 'beforeExit' | 'uncaughtExceptionMonitor') {}

  readonly run = (...args: Args): void => {
    for (const task of [...this.tasks]) task(...args)
  }

  add(task: (...args: Args) => void): () => void {
    const { tasks, event } = this
    const run = this.run as (...args: unknown[]) => void
    if (tasks.size === 0) process.on(event, run)
    tasks.add(task)
    return () => {
      tasks.delete(task)
      if (tasks.size === 0) process.off(event, run)
    }
  }
}

const idleTasks = new EventTasks<[]>('beforeExit')
const crashTasks = new EventTasks<[thrown: unknown, origin: Crash['origin'], event?: Crash['event']]>(
  'uncaughtExceptionMonitor',
)

/** One rejection may be reported twice: by its own event, and as an exception. */
export interface Crash {
  readonly thrown: unknown
  readonly origin: NodeJS.UncaughtExceptionOrigin
  readonly event: 'uncaughtExceptionMonitor' | 'unhandledRejection'
}

/** Runs `task` whenever the event loop has nothing left to do, until the returned function is called. */
export function beforeExit(task: () => void): () => void {
  return idleTasks.add(task)
}

/** Runs `task` on an uncaught exception or an unhandled rejection, before the app's handlers and without replacing Node's. */
export function onUncaughtError(task: (crash: Crash) => void): () => void {
  watchProcessEvents()
  return crashTasks.add((thrown, origin, event = 'uncaughtExceptionMonitor') => task({ thrown, origin, event }))
}

/**
 * Wraps `process.emit`, as the package signal-exit does. Node has no hook after the last `exit` listener, which
 * `runTasksAgain` needs, and a listener for `unhandledRejection` would keep the process from ending.
 */
export function watchProcessEvents(): void {
  if (isWrapped) return
  isWrapped = true
  const { emit } = process
  Reflect.set(process, 'emit', function (this: unknown, ...args: unknown[]): unknown {
    if (args[0] === 'unhandledRejection') crashTasks.run(args[1], args[0], args[0])
    if (args[0] !== 'exit') return Reflect.apply(emit, this, args)
    return emitExit(() => Reflect.apply(emit, this, args))
  })
}

function emitExit(callListeners: () => unknown): unknown {
  const afterLastListener = () => {
    const isDue = runsAgain
    runsAgain = undefined
    if (isDue) runTasks()
  }
  // A listener that calls `process.exit()` ends the process through this function, with no `finally`.
  const reallyExit = Reflect.get(process, 'reallyExit')
  Reflect.set(process, 'reallyExit', (code: unknown) => {
    afterLastListener()
    return Reflect.apply(reallyExit, process, [code])
  })
  runsAgain = false
  try {
    return callListeners()
  } finally {
    Reflect.set(process, 'reallyExit', reallyExit)
    afterLastListener()
  }
}

/** Asks for the tasks to run once more after the last `exit` listener, and returns whether they will. */
export function runTasksAgain(): boolean {
  if (runsAgain !== undefined) runsAgain = true
  return runsAgain === true
}

/** The time after which the exit no longer waits for slow user code. */
export function userCodeDeadline(): number {
  return exitDeadline() - TIMEOUTS.exit + TIMEOUTS.userCode
}

/** The time by which all exit tasks must be done. */
export function exitDeadline(): number {
  return deadline ?? now() + TIMEOUTS.exit
}

/** Whether the exit tasks have already run, so that nothing may be left for later. */
export function isExiting(): boolean {
  return deadline !== undefined
}

/** `capture` calls this, so that the exit takes more trouble over the crash's entry. */
export function noteCapturedCrash(): void {
  isCrashCaptured = true
}

export function hasCapturedCrash(): boolean {
  return isCrashCaptured
}

/** Keeps the process alive until `work` settles, which our worker does not do by itself. */
export async function keepingAlive<T>(work: Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, LONGEST_DELAY_MS)
  try {
    return await work
  } finally {
    clearInterval(timer)
  }
}

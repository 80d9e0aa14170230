/** How the process ends: what runs at exit, and what keeps it from ending too early. */

const tasks = new Set<() => void>()
let exiting = false

function runTasks(): void {
  exiting = true
  for (const task of [...tasks]) task()
}

/** Runs `task` when the process exits, unless the returned function was called. All tasks share one listener. */
export function atExit(task: () => void): () => void {
  if (tasks.size === 0) process.on('exit', runTasks)
  tasks.add(task)
  return () => {
    tasks.delete(task)
    if (tasks.size === 0) process.off('exit', runTasks)
  }
}

/** Whether the exit tasks have had their turn, so that nothing may be left for later. */
export function isExiting(): boolean {
  return exiting
}

/** Holds the event loop open until `work` settles. A worker that was unref'ed does not. */
export async function keepingAlive<T>(work: Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, 2 ** 30)
  try {
    return await work
  } finally {
    clearInterval(timer)
  }
}

/** While `capture` has the console, it wraps all the work of this thread's backends, to tell their calls from the app's. */
export const backendScope: { run: ((work: () => void) => void) | undefined } = { run: undefined }

export function inBackendScope(work: () => void): void {
  if (backendScope.run) backendScope.run(work)
  else work()
}

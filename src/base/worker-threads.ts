import { isMainThread, type MessagePort, receiveMessageOnPort, Worker, type WorkerOptions } from 'node:worker_threads'

const PRELOAD_FLAG = /^(?:-r|--require|--import)(?:=|$)/
/** Yarn's preload is what finds packages, so a worker needs it too. */
const PRELOADS_IN_OPTIONS = /(?:^|\s)(?:-r|--require|--import)[=\s]+(?:"(?![^"]*\.pnp)[^"]*"|(?!"|\S*\.pnp)\S+)/g

/** Returns the port's next message, if it has come. Deno's ports do not support this, and deliver by events only. */
export function receiveNow(port: MessagePort): { message: unknown } | undefined {
  try {
    return receiveMessageOnPort(port)
  } catch {
    return undefined
  }
}

/** Whether the app was started with modules to preload, such as a loader for TypeScript or a metrics server. */
function hasPreloads(): boolean {
  const { execArgv, env } = process
  return execArgv.some((flag) => PRELOAD_FLAG.test(flag)) || (env.NODE_OPTIONS?.search(PRELOADS_IN_OPTIONS) ?? -1) >= 0
}

/** Whether the module at this path may need the loaders that the app preloads. An installed package needs none. */
export function mayNeedLoaders(path: string): boolean {
  const isJavaScript = /\.[cm]?js$/.test(path)
  if (!hasPreloads() || (isJavaScript && /[\\/]node_modules[\\/]/.test(path))) return false
  // With no main module, this call may come from a preloaded module, which would make another logger in each worker.
  return require.main !== undefined || (isMainThread && !isJavaScript)
}

/** The app's preloaded modules run again in the worker only if it `hasLoaders`. */
export function startWorker(fileOrCode: string, options: WorkerOptions, hasLoaders: boolean): Worker {
  const { execArgv, env } = process
  // Workers reject `--input-type`.
  const isBare = (hasPreloads() && !hasLoaders) || execArgv.some((flag) => flag.startsWith('--input-type'))
  const bare = { execArgv: [], env: { ...env, NODE_OPTIONS: env.NODE_OPTIONS?.replace(PRELOADS_IN_OPTIONS, '') ?? '' } }
  const worker = new Worker(fileOrCode, { ...options, ...(isBare && bare) })
  worker.unref()
  return worker
}

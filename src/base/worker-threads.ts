import { type MessagePort, receiveMessageOnPort, Worker, type WorkerOptions } from 'node:worker_threads'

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

export function startWorker(fileOrCode: string, options: WorkerOptions): Worker {
  const { execArgv, env } = process
  const nodeOptions = env.NODE_OPTIONS?.replace(PRELOADS_IN_OPTIONS, '')
  // A preloaded module that makes a logger would make another in each worker. Workers also reject `--input-type`.
  const mayBePreloading =
    require.main === undefined && (execArgv.some((flag) => PRELOAD_FLAG.test(flag)) || nodeOptions !== env.NODE_OPTIONS)
  const isBare = mayBePreloading || execArgv.some((flag) => flag.startsWith('--input-type'))
  const worker = new Worker(fileOrCode, {
    ...options,
    ...(isBare && { execArgv: [], env: { ...env, NODE_OPTIONS: nodeOptions ?? '' } }),
  })
  worker.unref()
  return worker
}

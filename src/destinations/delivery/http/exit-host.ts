/** The thread that makes the requests of `ExitClient`. */

import { workerData } from 'node:worker_threads'
import type { ThreadSetup } from '../polled-thread'
import type { ExitReply } from './exit-client'
import { HttpClient, type Post } from './http-client'
import type { HttpSettings } from './http-settings'

const { settings, port }: ThreadSetup<HttpSettings> = workerData
const client = new HttpClient(settings)

port.on('message', ({ id, ...post }: Post & { id: number }) =>
  client.post(post, (result) => port.postMessage({ id, result } satisfies ExitReply)),
)

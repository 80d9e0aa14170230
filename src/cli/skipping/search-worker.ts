/** The main file of a thread that searches ranges of a large file. */

import { parentPort, workerData } from 'node:worker_threads'
import { type Range, RangeReader } from './range-reader'

const reader = new RangeReader(workerData)

parentPort?.on('message', (range: Range) => {
  const result = reader.read(range)
  parentPort?.postMessage(result, result ? [result.lines.buffer as ArrayBuffer] : [])
})

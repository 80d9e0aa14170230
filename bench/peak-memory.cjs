// Preloaded into each measured process, to tell its peak resident memory on descriptor 3.
const { readFileSync, writeSync } = require('node:fs')

/** On Linux, `maxRSS` would count the benchmark's own memory, which a forked process starts out with. */
function peakKilobytes() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS
  return /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
}

if (require('node:worker_threads').isMainThread) process.on('exit', () => writeSync(3, String(peakKilobytes())))

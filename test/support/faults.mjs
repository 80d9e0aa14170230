// The faults that the seeded fault test mixes. Each is one backend, and knows how to read what that backend wrote.
// `before` runs before the app starts, `midway` while the app waits between its two halves, and `read` after its exit.
// A backend that `canChange` may also be added, configured or removed while the app logs.
import { execFileSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import { join } from 'node:path'
import { read } from './index.mjs'
import { LogServer } from './servers.mjs'

export const COUNT = 1800
export const MIDWAY = 1100
export const LINE_BYTES = 200

const [CTRL_S, CTRL_Q] = ['\x13', '\x11']

/** The conditions that the app loads. They fail on the entry whose number is in `FATAL_AT`. */
export const CONDITIONS = `const isFatal = (entry) => parseInt(entry.message) === Number(process.env.FATAL_AT)
  const never = new Int32Array(new SharedArrayBuffer(4))
  exports.slow = () => Atomics.wait(never, 0, 0, 2) === 'timed-out'
  exports.throwing = (entry) => parseInt(entry.message) % 7 !== 0 || entry.no.such.thing
  exports.endless = (entry) => { while (isFatal(entry)); return true }
  exports.exiting = (entry) => !isFatal(entry) || process.exit(3)
  exports.greedy = (entry) => { for (const kept = []; isFatal(entry); ) kept.push(new Array(1e5).fill(0)); return true }`

const condition = (name, more) => () => ({
  backend: { stream: `${name}.log`, logIf: { module: './conditions.cjs', export: name } },
  read: ({ cwd }) => read(cwd, `${name}.log`),
  ...more,
})

/** Reads a FIFO without blocking, for as long as it is open. */
class FifoReader {
  chunks = []

  constructor(name) {
    this.name = name
  }

  create(cwd) {
    this.path = join(cwd, this.name)
    execFileSync('mkfifo', [this.path])
  }

  open() {
    this.fd = fs.openSync(this.path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK)
  }

  take(most) {
    const chunk = Buffer.alloc(most)
    try {
      const count = fs.readSync(this.fd, chunk)
      this.chunks.push(chunk.toString('utf8', 0, count))
      return count
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error
      return 0
    }
  }

  takeAll = () => {
    while (this.take(65_536) > 0);
  }

  follow() {
    this.open()
    this.timer = setInterval(this.takeAll, 1).unref()
  }

  close() {
    fs.closeSync(this.fd)
    this.fd = undefined
  }

  finish() {
    clearInterval(this.timer)
    if (this.fd !== undefined) this.close(this.takeAll())
    return this.chunks.join('')
  }
}

const DAMAGE = [
  (path) => fs.truncateSync(path),
  (path) => fs.truncateSync(path, 5_000_001),
  (path) => fs.writeFileSync(path, Buffer.alloc(3_000_000), { flag: 'r+' }),
  (path) => fs.rmSync(path),
]

/** Each faulty backend has a path of its own on this server, and a function that answers its requests. */
const answers = new Map()
const server = await new LogServer((request) => answers.get(request.url)(request)).start()

function toServer(answer, options) {
  const path = `/${randomUUID()}`
  answers.set(path, answer)
  return {
    backend: { url: server.url + path, formatter: 'string', ...options },
    canChange: true,
    // A request that was under way when the worker died is sent again.
    read() {
      const lines = server.accepted.flatMap(({ url, entries }) => (url === path ? entries : []))
      return [...new Set(lines)].map((line) => `${line}\n`).join('')
    },
  }
}

/** Puts a file in the place of a folder that the app has just made, and puts the folder back. */
const breakFolder = (name) => `fs.renameSync('${name}', '${name}-away'); fs.writeFileSync('${name}', '')`

function mendFolder(cwd, name) {
  fs.rmSync(join(cwd, name))
  fs.renameSync(join(cwd, `${name}-away`), join(cwd, name))
}

/** A fault that kills the worker. A run has at most one. */
export const FATAL_FAULTS = {
  endless: condition('endless'),
  exiting: condition('exiting'),
  greedy: condition('greedy'),
}

/** Each is given whether the fault ends midway, and a number that picks among its variants. */
export const OTHER_FAULTS = {
  slow: condition('slow', { mayLose: true }),
  throwing: condition('throwing', { mayLose: true }),

  'paused-terminal': (recovers) => ({
    backend: { stream: 1, colorize: false },
    needsTerminal: true,
    started: ({ child }) => child.stdin.write(CTRL_S),
    midway: ({ child }) => recovers && child.stdin.write(CTRL_Q),
    read: ({ stdout }) => stdout.replaceAll('\r\n', '\n'),
  }),

  'reader-leaves'(recovers, variant) {
    const reader = new FifoReader('left.fifo')
    return {
      backend: { stream: reader.name },
      mayLose: !recovers,
      before: ({ cwd }) => reader.open(reader.create(cwd)),
      midway: () => reader.close(reader.take((variant % 300) * LINE_BYTES)),
      ending: () => recovers && reader.follow(),
      read: () => reader.finish(),
    }
  },

  'cannot-open': (recovers) => ({
    backend: { stream: 'logs/late.log' },
    mayLose: true,
    // The app has just opened the file, and its worker is still starting.
    code: breakFolder('logs'),
    midway: ({ cwd }) => recovers && mendFolder(cwd, 'logs'),
    hasAllFrom: recovers ? MIDWAY + 1 : undefined,
    read: ({ cwd }) => read(cwd, recovers ? 'logs' : 'logs-away', 'late.log'),
  }),

  'server-down'(recovers, variant) {
    let isUp = false
    return {
      ...toServer(() => (isUp ? 200 : 503), { backlogDir: variant % 2 === 0 ? 'unsent' : undefined }),
      midway() {
        isUp = recovers
      },
    }
  },

  'server-flaky'(hasFolder, variant) {
    // Only the first request is refused, since a later one may repeat entries that were accepted.
    const refusal = hasFolder ? 200 : 400
    const failures = [() => 503, () => 413, ({ socket }) => void socket.destroy()]
    let count = 0
    const answer = (request) => {
      if (count++ === 0) return refusal
      const isFailing = count < 12 && (count + variant) % 3 === 0 && request.entries.length > 1
      return isFailing ? failures[Math.floor(count / 3) % failures.length](request) : 200
    }
    return {
      ...toServer(answer, { batch: { size: '20KB' }, backlogDir: hasFolder ? 'flaky' : undefined }),
      mayLose: !hasFolder,
    }
  },

  'broken-backlog-dir'(recovers, variant) {
    let isUp = false
    return {
      ...toServer(() => (isUp ? 200 : 503), { backlogDir: 'broken', batch: { size: '50KB' } }),
      canChange: false,
      code: breakFolder('broken'),
      midway: ({ cwd }) => recovers && mendFolder(cwd, 'broken'),
      ending() {
        isUp = variant % 2 === 0
      },
    }
  },

  'damaged-backlog'(recovers, variant) {
    const reader = new FifoReader('wide.fifo')
    return {
      // These lines are so wide that the backlog is in a file by midway.
      backend: { stream: reader.name, template: '%<message>-10000s%<severity>10000s' },
      mayLose: true,
      before: ({ cwd }) => reader.create(cwd),
      midway({ temp }) {
        const largest = fs.readdirSync(temp).find((name) => fs.statSync(join(temp, name)).size > 10_000_000)
        DAMAGE[variant % DAMAGE.length](join(temp, largest))
        if (recovers) reader.follow()
      },
      read: () => reader.finish(),
    }
  },
}

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs, { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { createStream } from 'pino-dry'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const TOOLS = join(ROOT, 'test/node_modules')
export const BIN = join(ROOT, 'dist/src/cli/bin.js')
const APPS = join(ROOT, 'test/.apps')
export const TIME = 1697379930123
export const HOUR = 3_600_000
export const DAY = 24 * HOUR
export const HEADING = '[my_app] [INFO] [2023-10-15 14:25:30 +0000]'

export const readCases = (name) => parseLines(read(join(ROOT, 'test/fixtures/cases', name)))
export const read = (...path) => readFileSync(join(...path), 'utf8')
export const linesOf = (text) => text.split('\n').slice(0, -1)
export const range = (count) => Array.from({ length: count }, (_, index) => index)
export const stripColours = (text) => text.replace(/\x1b\[[\d;]*m/g, '')

/** The values in a text that has JSON on each line. */
export const parseLines = (text) => linesOf(text).map((each) => JSON.parse(each))

/** A line as Pino writes it. */
export const line = (fields = {}) =>
  JSON.stringify({ level: 30, time: TIME, pid: 7, hostname: 'web-1', name: 'my_app', ...fields })

/** The text that Pino writes for these records, which all have the same time unless they give one. */
export const pinoLog = (...records) => records.map((fields) => `${line(fields)}\n`).join('')

/** A writable that keeps its text. */
export function collector() {
  return {
    text: '',
    write(text) {
      this.text += text
    },
  }
}

/** What one backend prints for some lines, given as text or as fields. */
export function render(options, ...lines) {
  const stream = collector()
  const dry = createStream({ clock: () => TIME, ...options, stream })
  for (const each of lines) dry.write(`${typeof each === 'string' ? each : line(each)}\n`)
  dry.destroy()
  return stream.text
}

/** Collects the warnings and reports that this thread prints while `work` runs. They go straight to the descriptor. */
export async function capturingStderr(work) {
  const { result, text } = await capturing(2, work)
  return { result, stderr: text }
}

export async function capturing(descriptor, work) {
  const { writeSync } = fs
  let text = ''
  fs.writeSync = (fd, bytes, ...rest) => {
    if (fd !== descriptor) return writeSync(fd, bytes, ...rest)
    text += bytes
    return bytes.length
  }
  try {
    return { result: await work(), text }
  } finally {
    fs.writeSync = writeSync
  }
}

export const close = (stream) => new Promise((resolve) => stream.end(resolve))

const SYSTEM_TEMP = tmpdir()
const folders = []
process.on('exit', () => {
  for (const folder of folders) {
    try {
      rmSync(folder, { recursive: true, force: true })
    } catch (error) {
      // Windows keeps a folder in which a file is still open.
      if (process.platform !== 'win32') throw error
    }
  }
})

export function tempFolder(files = {}, parent = SYSTEM_TEMP) {
  const folder = mkdtempSync(join(parent, 'pino-dry-'))
  folders.push(folder)
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return folder
}

// Each test file has a temporary folder of its own, so that nothing depends on what other programs have left.
process.env.TMPDIR = tempFolder()
process.env.TEMP = process.env.TMPDIR
// Some tests give up their privileges.
chmodSync(process.env.TMPDIR, 0o777)

/** A folder in which `pino-dry` and its development dependencies resolve, as in an app. */
export function appFolder(files) {
  mkdirSync(APPS, { recursive: true })
  return tempFolder(files, APPS)
}

/** Starts a process. `output` fills as it runs, and `done` resolves with it at the end. */
export function start(command, args, { input, env, ...options } = {}) {
  const { NODE_TEST_CONTEXT, ...inherited } = process.env
  const child = spawn(command, args, {
    timeout: 90_000,
    killSignal: 'SIGKILL',
    ...options,
    // Windows has another name for the temporary folder.
    env: { ...inherited, ...env, ...(env?.TMPDIR && { TEMP: env.TMPDIR }) },
  })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text
    })
  }
  child.stdin?.on('error', () => {})
  if (input !== undefined) child.stdin.end(input)
  const done = once(child, 'close').then(([code, signal]) => ({ ...output, code, signal }))
  return { child, output, done }
}

/** Starts an app whose code has `pino` and `createLogger` at hand. */
export function startApp(code, { files, cwd = appFolder(files), nodeFlags = [], args = [], ...options } = {}) {
  const name = `main-${Math.random().toString(36).slice(2)}.mjs`
  writeFileSync(
    join(cwd, name),
    `import pino from 'pino'\nimport { createLogger, createStream, createTransport } from 'pino-dry'\n${code}`,
  )
  const app = start(process.execPath, [...nodeFlags, name, ...args], { cwd, ...options })
  return { ...app, cwd, done: app.done.then((result) => ({ ...result, cwd })) }
}

export const runApp = (code, options) => startApp(code, options).done
export const startCommand = (args, options) => start(process.execPath, [BIN, ...args], options)
export const runCommand = (args, input = '', options = {}) => startCommand(args, { input, ...options }).done

/** Type-checks files as a strict app would. */
export function compile(cwd, files, more = '--skipLibCheck --module nodenext') {
  const flags = `--noEmit --strict --exactOptionalPropertyTypes --target es2022 --types node ${more}`.split(' ')
  return start(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, ...files], { cwd }).done
}

/** Runs a shell command on a pseudo-terminal, and returns what the terminal was sent. */
export async function runInTerminal(command, { columns = 80, env, ...options } = {}) {
  const sized = `stty cols ${columns}; ${command}`
  const args = process.platform === 'darwin' ? ['-q', '/dev/null', 'sh', '-c', sized] : ['-qec', sized, '/dev/null']
  const { stdout } = await start('script', args, { ...options, env: { TERM: 'xterm', SHELL: '/bin/sh', ...env } }).done
  return stdout.replaceAll('\r\n', '\n')
}

/** Starts a server on loopback, and resolves with its port. */
export async function listen(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening')
  return server.address().port
}

/** Resolves with a page's text. `fetch` cannot connect under Wine. An app's code can hold this function's text too. */
export async function httpGet(url) {
  const [{ get }, { text }] = await Promise.all([import('node:http'), import('node:stream/consumers')])
  return text(await new Promise((resolve, reject) => get(url, { agent: false }, resolve).on('error', reject)))
}

/** Waits for something that another process or thread does. */
export async function until(check) {
  for (const deadline = Date.now() + 30_000; !(await check()); await setTimeout(5)) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${check}`)
  }
}

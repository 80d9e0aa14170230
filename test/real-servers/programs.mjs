// Finding and starting a server's program.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, realpathSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { start } from '../support/index.mjs'
import { LogServer } from '../support/servers.mjs'

const NOBODY = 65534
const LONGEST_START_MS = 150_000
const DEBIANS_POSTGRESQL = '/usr/lib/postgresql'

/** OpenSearch and PostgreSQL refuse to run as root. */
export const USER = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {}

/** Debian keeps some servers in folders that are not on a user's PATH. */
export function pathOf(program) {
  const versions = existsSync(DEBIANS_POSTGRESQL) ? readdirSync(DEBIANS_POSTGRESQL) : []
  const debians = ['/usr/sbin', ...versions.map((version) => join(DEBIANS_POSTGRESQL, version, 'bin'))]
  const path = [...process.env.PATH.split(':'), ...debians].map((folder) => join(folder, program)).find(existsSync)
  assert.ok(path, `${program} is not on the PATH. See .ci/run for how to install it`)
  return realpathSync(path)
}

export function giveToUser(folder) {
  if (USER.uid) execFileSync('chown', ['-R', `${USER.uid}:${USER.gid}`, folder])
}

export async function freePort() {
  const server = await new LogServer().start()
  server.stop()
  return server.port
}

export const succeeds = (promise) =>
  promise.then(
    () => true,
    () => false,
  )

/** A server that can be killed and started again. `start` resolves once `isReady` does so with true. */
export function serverProcess(command, args, options, isReady) {
  let running
  return {
    async start() {
      running = start(command, args, { ...options, timeout: 0, detached: true })
      for (const deadline = Date.now() + LONGEST_START_MS; !(await isReady()); await setTimeout(50)) {
        const { stdout, stderr } = running.output
        assert.ok(running.child.exitCode === null && Date.now() < deadline, stdout + stderr)
      }
    },
    /** The signal goes to the server's own group of processes. */
    kill(signal = 'SIGKILL') {
      const { child, done } = running
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, signal)
      return done
    },
  }
}

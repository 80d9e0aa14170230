import assert from 'node:assert/strict'
import { linesOf, runCommand, TIME, tempFolder } from './index.mjs'

/** A log of records, given by their fields, and of plain lines. Each record is a millisecond after the one before. */
export const logOf = (...lines) =>
  lines
    .map(
      (each, index) =>
        `${typeof each === 'string' ? each : JSON.stringify({ level: 30, time: TIME + index, ...each })}\n`,
    )
    .join('')

/** The record with which Fastify starts a request. */
export const opening = (reqId, url = '/', fields = {}) => ({
  reqId,
  req: { method: 'GET', url },
  ...fields,
  msg: 'incoming request',
})

/** The record with which Fastify ends a request. */
export const closing = (reqId, statusCode = 200, fields = {}) => ({
  reqId,
  res: { statusCode },
  responseTime: 1,
  ...fields,
  msg: 'request completed',
})

/** The lines that the command prints in a folder of these files, where it must succeed with no warning. */
export async function printed(args, files, { input = '', env } = {}) {
  const { stdout, stderr, code } = await runCommand(args, input, { cwd: tempFolder(files), env })
  assert.equal(stderr, '')
  assert.equal(code, 0)
  return linesOf(stdout)
}

export const messages = async (args, files, options) =>
  (await printed(['--template', '%{message}', ...args], files, options)).join(' ')

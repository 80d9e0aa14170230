// A process that logs one line. Each program loads nothing but its logger, since a shared cost would flatter the ratio.
import { spawnSync } from 'node:child_process'
import { closeSync, openSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { checkOutput, compare, here, inTempFolder, measureEach, printTable, ROUNDS } from './measure.mjs'

const DETAILS = "{ template: 'details' }"
const DESTINATIONS = {
  '`createTransport`': `require('pino-dry').createTransport(${DETAILS})`,
  'The target `pino-dry`': `pino.transport({ target: 'pino-dry', options: ${DETAILS} })`,
  'The target `pino/file`': "pino.transport({ target: 'pino/file' })",
  '`createStream`': `require('pino-dry').createStream(${DETAILS})`,
  '`pino.destination`': 'pino.destination(1)',
  '`pino-dry/pretty` as a stream': "require('pino-dry/pretty')()",
  'pino-pretty as a stream': "require('pino-pretty')()",
}
const COMMANDS = {
  'The command': here('../dist/src/cli/bin.js'),
  "pino-pretty's command": here('node_modules/pino-pretty/bin.js'),
}
const PEERS = {
  '`createTransport`': 'The target `pino/file`',
  'The target `pino-dry`': 'The target `pino/file`',
  '`createStream`': '`pino.destination`',
  '`pino-dry/pretty` as a stream': 'pino-pretty as a stream',
  'The command': "pino-pretty's command",
}

/** Node first reads the certificates that this variable names. That can double its start-up, and so shrinks each ratio. */
const { NODE_EXTRA_CA_CERTS, ...env } = process.env

const timed = (file, cwd) => async () => {
  const stdio = [openSync(join(cwd, 'input.log'), 'r'), openSync(join(cwd, 'out.log'), 'w'), 'inherit']
  const start = performance.now()
  spawnSync(process.execPath, [file], { cwd, env, stdio })
  const ms = performance.now() - start
  for (const fd of stdio.slice(0, 2)) closeSync(fd)
  await checkOutput(cwd, 1)
  return { ms }
}

export const startup = () =>
  inTempFolder(async (folder) => {
    symlinkSync(here('node_modules'), join(folder, 'node_modules'), 'junction')
    writeFileSync(join(folder, 'input.log'), '{"level":30,"time":0,"seq":1,"msg":"m"}\n')
    const programs = Object.entries(DESTINATIONS).map(([name, destination], index) => {
      const code = `const pino = require('pino')\npino(${destination}).info({ seq: 1 }, 'm')\n`
      writeFileSync(join(folder, `${index}.cjs`), code)
      return [name, `${index}.cjs`]
    })
    const files = { ...Object.fromEntries(programs), ...COMMANDS }
    const rows = await measureEach(PEERS, async (Program, peer) => {
      const { ratio, time } = await compare(timed(files[Program], folder), timed(files[peer], folder), ROUNDS * 5)
      return { Program, Time: time('ours'), 'Compared with': `${peer}: ${time('peer')}`, Ratio: ratio }
    })
    printTable('Start-up', rows)
  })

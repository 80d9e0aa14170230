// Runs the test files whose paths contain any of the arguments, or all of them. Node 20 takes no globs.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'

const wanted = process.argv.slice(2)
const files = readdirSync('test', { withFileTypes: true })
  .filter(({ name }) => name !== 'node_modules' && !name.startsWith('.'))
  .flatMap((each) =>
    each.isDirectory() ? readdirSync(`test/${each.name}`).map((name) => `${each.name}/${name}`) : each.name,
  )
  .filter((name) => name.endsWith('.test.mjs') && (wanted.length === 0 || wanted.some((word) => name.includes(word))))
  .map((name) => `test/${name}`)
if (files.length === 0) throw new Error(`no test file is named like ${wanted.join(' or ')}`)

// Reading the extra certificates would double the start-up of each of the tests' many processes.
const { FORCE_COLOR, NO_COLOR, COLUMNS, LINES, NODE_EXTRA_CA_CERTS, ...env } = process.env
const flags = [
  '--test',
  '--test-reporter=spec',
  // Many tests mostly wait, for a server's retries or an exit's deadline, so each core takes two files.
  `--test-concurrency=${2 * availableParallelism()}`,
  `--test-timeout=${240_000 * Number(env.FUZZ_SCALE ?? 1)}`,
]
process.exitCode =
  spawnSync(process.execPath, [...flags, ...files], { stdio: 'inherit', env: { ...env, TZ: 'UTC' } }).status ?? 1

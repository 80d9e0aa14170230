// Makes a fresh clone ready: installs what is missing from the lock files, and builds. `--tools` adds what the tests,
// the benchmark and the examples need, which is a package of its own in test/.
import { execSync } from 'node:child_process'
import { existsSync, symlinkSync } from 'node:fs'
import { resolve } from 'node:path'

const run = (command, cwd) => execSync(command, { cwd, stdio: 'inherit' })
const install = (folder) => run('npm ci --ignore-scripts --include=dev --loglevel=error', folder)
const link = (target, path) => existsSync(path) || symlinkSync(resolve(target), path, 'junction')

const hasTools = process.argv.includes('--tools')

if (!existsSync('node_modules/string-width')) install('.')
if (hasTools) {
  if (!existsSync('test/node_modules/tsx')) install('test')
  link('.', 'test/node_modules/pino-dry')
  for (const folder of ['bench', 'examples']) link('test/node_modules', `${folder}/node_modules`)
}
run(`npm run -s build${hasTools ? ' -- --for-tests' : ''}`)

// Makes a fresh clone ready: installs from the lock file if the tools are missing, and builds.
import { execSync } from 'node:child_process'
import { existsSync } from 'node:fs'

const run = (command) => execSync(command, { stdio: 'inherit' })

if (!existsSync('node_modules/typescript')) run('npm ci --ignore-scripts --include=dev --loglevel=error')
run('npm run -s build')

// Copies of the project to build in. A build in the checkout would take dist/ from under the other tests.

import { cpSync, symlinkSync } from 'node:fs'
import { basename, join } from 'node:path'
import { ROOT, tempFolder } from './index.mjs'

const SOURCES = [
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'README.md',
  'LICENSE',
  'src',
  'transports',
  'scripts',
  'docs',
  'examples',
  'bench',
]

export function copyOfSources() {
  const folder = tempFolder()
  const filter = (path) => basename(path) !== 'node_modules'
  for (const name of SOURCES) cpSync(join(ROOT, name), join(folder, name), { recursive: true, filter })
  return folder
}

export function copyReadyToBuild() {
  const folder = copyOfSources()
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
  return folder
}

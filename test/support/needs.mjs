// Options for `test` and `describe` that skip, with the reason, what this system cannot run.
import { spawnSync } from 'node:child_process'
import { existsSync, lstatSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { tempFolder } from './index.mjs'

export const IS_WINDOWS = process.platform === 'win32'
const IS_WINE = IS_WINDOWS && 'WINELOADER' in process.env

export const notOnWindows = (reason) => ({ skip: IS_WINDOWS && reason })
export const notUnderWine = (reason) => ({ skip: IS_WINE && reason })

export const onlyOnWindows = { skip: !IS_WINDOWS && 'only Windows has this' }
export const onlyOnLinux = (reason) => ({ skip: process.platform !== 'linux' && reason })
export const needsShell = notOnWindows('Windows has no Unix shell')
export const needsTerminal = notOnWindows('Windows has no `script` to make a terminal with')
export const needsFifo = notOnWindows('Windows has no FIFOs')
export const needsSignals = notOnWindows('on Windows, any signal that a program sends is a kill')
export const needsModes = notOnWindows('Windows has no Unix permissions')
export const needsProc = onlyOnLinux('only Linux has /proc')
export const needsDevFull = onlyOnLinux('only Linux has /dev/full')
export const needsNativeTools = notUnderWine('npm, git and the native parts of these tools are installed for Linux')

export function needsProgram(name) {
  return { skip: spawnSync(name, ['version']).error !== undefined && `${name} is not installed` }
}

export function needsSymlinks() {
  const link = join(tempFolder({ file: '' }), 'link')
  try {
    symlinkSync('file', link)
    if (lstatSync(link).isSymbolicLink()) return {}
  } catch {}
  return { skip: 'this system or user cannot make symbolic links' }
}

export function needsIgnoredCase() {
  return { skip: !existsSync(join(tempFolder({ file: '' }), 'FILE')) && 'this file system tells case apart' }
}

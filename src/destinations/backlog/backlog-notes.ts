/**
 * A process that has a backlog in the temporary folder leaves a note there with the backlog's name. An app's notes have
 * a few fixed names, so its next start finds them without listing the folder, and finds no other app's.
 */

import { existsSync, lstatSync, readFileSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Warn } from '../../base/warnings'
import { belongsToOurUser, removeFile } from '../file-system'
import { isRunning } from '../owner-marks'
import { hashOfText } from './folder-files'

/** Past this many backlogs at once, only the report at exit names a backlog. */
const MAX_NOTES = 16
const MOST_NAMED = 3
const BACKLOG_NAME = /^pino-dry-backlog-(\d+)-\w+$/

interface Note {
  readonly path: string
  readonly backlogName: string
  readonly writtenAt: number
}

export function backlogNameOf(id: number): string {
  return `pino-dry-backlog-${process.pid}-${id.toString(36)}`
}

export function addNote(backlogName: string): void {
  for (const path of notePaths()) {
    const wasWritten = attempt(() => {
      writeFileSync(path, backlogName, { flag: 'wx', mode: 0o600 })
      return true
    })
    if (wasWritten) return
  }
}

export function removeNote(backlogName: string): void {
  for (const note of readNotes()) {
    if (note.backlogName === backlogName) attempt(() => removeFile(note.path))
  }
}

/** Warns once about what this app's ended processes have left. Those files hold entries, so only their notes are deleted. */
export function warnAboutLeftovers(warn: Warn): void {
  const notes = readNotes().filter(isAbandoned)
  const paths = notes.flatMap(({ backlogName }) => pathOfBacklog(backlogName) ?? [])
  const more = paths.length > MOST_NAMED ? `, and ${paths.length - MOST_NAMED} more beside them` : ''
  if (paths.length > 0) {
    warn(
      `ended processes have left entries that were never delivered, in ${paths.slice(0, MOST_NAMED).join(', ')}${more}. Read them with the pino-dry command, and then delete them`,
    )
  }
  for (const { path } of notes) attempt(() => removeFile(path))
}

/** An app is a user, a working directory and the project that has installed us. Every thread sees the same of these. */
function notePaths(): string[] {
  const [project] = typeof __dirname === 'string' ? __dirname.split(/node_modules|dist.lib-/) : []
  const app = hashOfText([process.getuid?.(), attempt(() => process.cwd()), project].join('\n'))
  const stem = join(tmpdir(), `.pino-dry-${app}`)
  return Array.from({ length: MAX_NOTES }, (_, slot) => `${stem}-${slot}`)
}

function readNotes(): Note[] {
  return notePaths().flatMap((path) => attempt(() => readNote(path)) ?? [])
}

function readNote(path: string): Note | undefined {
  const stats = lstatSync(path, { throwIfNoEntry: false })
  if (!stats?.isFile() || !belongsToOurUser(stats)) return undefined
  return { path, backlogName: readFileSync(path, 'latin1'), writtenAt: stats.mtimeMs }
}

function isAbandoned({ backlogName, writtenAt }: Note): boolean {
  const pid = Number(BACKLOG_NAME.exec(backlogName)?.[1] ?? process.pid)
  // In a container, each start of an app can have the same process id. A full disk can leave a note with no name.
  return pid === process.pid ? writtenAt < performance.timeOrigin : !isRunning(pid)
}

function pathOfBacklog(backlogName: string): string | undefined {
  if (!BACKLOG_NAME.test(backlogName)) return undefined
  const stem = join(tmpdir(), backlogName)
  return [`${stem}.log`, stem].find(existsSync)
}

/** A note only leads to a warning, so no failure with one may stop the logging. */
function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

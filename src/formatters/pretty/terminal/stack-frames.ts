/** Shortens a stack trace for a terminal. */

import { sep } from 'node:path'
import { pathToFileURL } from 'node:url'
import { asPattern } from '../../../base/wildcards'
import { CAUSE, isLibraryFrame } from '../exception-writer'

const PACKAGE = /node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/.][^\\/]*)[\\/]/g
const FEWEST_FOLDED = 3
const MOST_NAMED = 4

/** A line of a stack. */
export interface Frame {
  /** The line as it is printed. */
  readonly text: string
  readonly logged: string
  /** Whose code the line names. A line that is no call, such as a cause's text, has no owner. */
  readonly owner: 'app' | 'library' | 'node' | undefined
}

/** Returns a function that reads a line of a stack, and takes the working directory out of its path. */
export function frameReader(): (line: string) => Frame {
  const folder = workingFolderPattern()
  return (logged) => {
    const text = folder ? logged.replace(folder, '') : logged
    return { text, logged, owner: ownerOf(text) }
  }
}

function ownerOf(text: string): Frame['owner'] {
  if (!text.startsWith('at ')) return undefined
  if (!isLibraryFrame(text)) return 'app'
  return text.includes('node_modules') ? 'library' : 'node'
}

function workingFolderPattern(): RegExp | undefined {
  let folder: string
  try {
    folder = process.cwd()
  } catch {
    // The working directory has been deleted.
    return undefined
  }
  // Under the root, a path without its first slash would only be harder to open.
  if (folder.endsWith(sep)) return undefined
  const starts = [`${pathToFileURL(folder)}/`, folder + sep].map(asPattern)
  return new RegExp(`(?<=^|[( ])(?:${starts.join('|')})`, 'g')
}

/** The app's first frame in the error itself, and not in one of its causes. */
export function firstAppFrame(frames: readonly Frame[]): Frame | undefined {
  const found = frames.find(({ owner, text }) => owner === 'app' || text.startsWith(CAUSE))
  return found?.owner === 'app' ? found : undefined
}

/** Leaves out Node's frames, and folds each long run of a library's into one line. A library's frame that threw stays. */
export function foldFrames(frames: readonly Frame[]): Frame[] {
  const canFold = (index: number) => {
    const owner = frames[index]?.owner
    return owner === 'node' || (owner === 'library' && frames[index - 1]?.owner !== undefined)
  }
  const shown: Frame[] = []
  for (let start = 0; start < frames.length; ) {
    let end = start
    while (canFold(end)) end++
    if (end === start) shown.push(frames[start++])
    else shown.push(...folded(frames.slice(start, end)))
    start = Math.max(start, end)
  }
  return shown
}

function folded(run: readonly Frame[]): Frame[] {
  const ofLibraries = run.filter(({ owner }) => owner === 'library')
  return ofLibraries.length === 0 || run.length < FEWEST_FOLDED ? ofLibraries : [summaryOf(run)]
}

function summaryOf(run: readonly Frame[]): Frame {
  const packageOf = ({ text }: Frame) => [...text.matchAll(PACKAGE)].at(-1)?.[1].replace('\\', '/') ?? 'node'
  const names = [...new Set(run.map(packageOf))]
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : ''
  const text = `… ${run.length} frames in ${names.slice(0, MOST_NAMED).join(', ')}${more}`
  return { text, logged: text, owner: 'library' }
}

/** Nobody opens Node's own files, so a frame in one goes without its line and column if those do not fit. */
export function fitFrame(frame: Frame, room: number): Frame {
  const { text } = frame
  return text.length > room ? { ...frame, text: text.replace(/(\(node:[\w/-]+):\d+:\d+\)$/, '$1)') } : frame
}

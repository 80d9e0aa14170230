/** Shortens a stack trace for a terminal. */

import { sep } from 'node:path'
import { pathToFileURL } from 'node:url'
import { asPattern } from '../../base/wildcards'

const LIBRARY_FRAME = /node_modules|[( ]node:|\((?:<anonymous>|native|index \d+)\)$/
const PACKAGE = /node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/.][^\\/]*)[\\/]/g
const FEWEST_FOLDED = 3
const MOST_NAMED = 4

/** A line of a stack, as it is printed. */
export interface Frame {
  readonly text: string
  readonly isLibrary: boolean
}

export const frameOf = (text: string): Frame => ({ text, isLibrary: LIBRARY_FRAME.test(text) })

/** Returns a function that takes the working directory out of the paths in a line. */
export function relativePaths(): (line: string) => string {
  let folder: string
  try {
    folder = process.cwd()
  } catch {
    // The working directory has been deleted.
    return (line) => line
  }
  // Under the root, a path without its first slash would only be harder to open.
  if (folder.endsWith(sep)) return (line) => line
  const starts = [`${pathToFileURL(folder)}/`, folder + sep].map(asPattern)
  const pattern = new RegExp(`(?<=^|[( ])(?:${starts.join('|')})`, 'g')
  return (line) => line.replace(pattern, '')
}

/** Folds each long run of library frames into one line. An error's first frame always shows, since it threw. */
export function foldFrames(frames: readonly Frame[]): Frame[] {
  const isCall = (frame: Frame | undefined) => frame?.text.startsWith('at ') === true
  const canFold = (index: number) => isCall(frames[index]) && frames[index].isLibrary && isCall(frames[index - 1])
  const shown: Frame[] = []
  for (let start = 0; start < frames.length; ) {
    let end = start
    while (canFold(end)) end++
    const run = frames.slice(start, Math.max(end, start + 1))
    shown.push(...(run.length < FEWEST_FOLDED ? run : [summaryOf(run)]))
    start += run.length
  }
  return shown
}

function summaryOf(run: readonly Frame[]): Frame {
  const packageOf = ({ text }: Frame) => [...text.matchAll(PACKAGE)].at(-1)?.[1].replace('\\', '/') ?? 'node'
  const names = [...new Set(run.map(packageOf))]
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : ''
  return { text: `… ${run.length} frames in ${names.slice(0, MOST_NAMED).join(', ')}${more}`, isLibrary: true }
}

/** Nobody opens Node's own files, so a frame in one goes without its line and column if those do not fit. */
export function fitFrame(frame: Frame, room: number): Frame {
  const { text } = frame
  return text.length > room ? { ...frame, text: text.replace(/(\(node:[\w/-]+):\d+:\d+\)$/, '$1)') } : frame
}

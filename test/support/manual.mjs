import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, read } from './index.mjs'

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
]

/** The code blocks from a heading to the end of its page. */
export function samplesUnder(page, heading) {
  const [, text] = read(ROOT, page).split(`# ${heading}\n`)
  return [...text.matchAll(/```\w+\n(.*?)```/gs)].map(([, code]) => code)
}

export const sampleUnder = (page, heading) => samplesUnder(page, heading)[0]

/** The README's `logger.mjs`, and the app that uses it. */
export const [LOGGER, FASTIFY_APP, FASTIFY_SCREEN] = samplesUnder('README.md', 'One setup, from laptop to cloud')

/** The README's `logger.mjs`, with other code in place of its `transport` line. */
export const loggerWith = (transport) => LOGGER.replace(/^export const transport .*\n/m, () => `${transport}\n`)

/** Takes out the times and durations, which differ from those that the manual shows. */
export const timeless = (text) =>
  text
    .replace(/\[\d{4}-.*?\]/g, '[time]')
    .replace(/^\d\d:\d\d:\d\d\.\d{3}/gm, 'time')
    .replace(/\d+\.\dms/g, 'Tms')
    .replace(/ +\+\d+ms/g, ' +Tms')

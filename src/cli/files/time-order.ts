/** Puts in order the files of a folder that another tool has rotated, where their names alone do not tell the order. */

import { basename } from 'node:path'
import type { Source } from './sources'

/** A date, with any time or counter after it, and what sets it off from the rest of the name. */
const DATE = /[._-]*(?<!\d)(?:19|20)\d\d[-_.]?(?:0[1-9]|1[0-2])[-_.]?[0-3]\d(?:[-_.:T]*\d+)*Z?/
/** winston's `app1.log`, and `app.old.log`. A number after a dash or a dot is left to the rules for names. */
const OLD_MARK = /(?:(?<=[a-z])\d{1,4}|[._-](?:old|prev|previous|bak))(?=\.[a-z]+$)/i

/** `firstTimeIn` gives NaN for a file with no time in it. */
export async function inOrderOfTime(logs: Source[], firstTimeIn: (path: string) => Promise<number>): Promise<Source[]> {
  const families = new Map<string, Source[]>()
  for (const log of logs) {
    const name = basename(log.name)
      .replace(DATE, '')
      .replace(OLD_MARK, '')
      .replace(/^[._-]+/, '')
    const family = families.get(name) ?? []
    family.push(log)
    families.set(name, family)
  }
  const ordered: Source[][] = []
  for (const family of families.values()) ordered.push(await orderFamily(family, firstTimeIn))
  return ordered.flat()
}

async function orderFamily(family: Source[], firstTimeIn: (path: string) => Promise<number>): Promise<Source[]> {
  const sorted = async <Item>(items: Item[], pathOf: (item: Item) => string) => {
    const times = new Map<Item, number>()
    for (const item of items.length > 1 ? items : []) times.set(item, await firstTimeIn(pathOf(item)))
    // A file with no time is most likely the live one, and still empty.
    const timeOf = (item: Item) => times.get(item) || Number.MAX_VALUE
    return items.toSorted((a, b) => timeOf(a) - timeOf(b))
  }
  // `app1.log` and `app2.log` may as well be two processes' logs, so those stay apart.
  const isDated = ({ name }: Source) => DATE.test(basename(name))
  if (!family.some(isDated) || family.some(({ name }) => OLD_MARK.test(basename(name).replace(DATE, ''))))
    return sorted(family, ({ paths }) => paths[0])
  const paths = await sorted(
    family.flatMap((log) => log.paths),
    (path) => path,
  )
  return [{ name: (family.find((log) => !isDated(log)) ?? family[0]).name, paths }]
}

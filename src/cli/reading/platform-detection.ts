/** Knows the lines that our formatters for the log services wrote. Another logger's lines are read as they stand. */

import { PLATFORM_NAMES, PLATFORMS, type Platform } from '../../formatters/platforms/platform-table'
import type { Fields } from '../../json/json-fields'
import { type Key, keyNamed } from '../../json/keys'

interface Heading {
  readonly platform: Platform
  readonly last: Key
  readonly keys: readonly { readonly key: Key; readonly isOptional: boolean }[]
}

const HEADINGS = PLATFORM_NAMES.map((platform): Heading => {
  const { keys, lastKeyOfHeading } = PLATFORMS[platform]
  const names = Object.keys(keys)
  return {
    platform,
    last: keyNamed(lastKeyOfHeading),
    keys: names.slice(0, names.indexOf(lastKeyOfHeading) + 1).map((name) => ({
      key: keyNamed(name),
      isOptional: keys[name] === 'time' || keys[name] === 'message',
    })),
  }
})

export function platformOf(fields: Fields): Platform | undefined {
  for (const heading of HEADINGS)
    if (fields.indexOf(heading.last) >= 0 && startsWith(fields, heading)) return heading.platform
  return undefined
}

function startsWith(fields: Fields, { keys }: Heading): boolean {
  let index = 0
  for (const { key, isOptional } of keys) {
    if (index < fields.count && fields.keys[index] === key) index++
    else if (!isOptional) return false
  }
  return true
}

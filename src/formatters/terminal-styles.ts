import { loadColorette } from '../base/modules'

export interface Style {
  readonly open: string
  readonly close: string
}

const CLOSE_COLOUR = '\x1b[39m'
const CLOSE_BACKGROUND = '\x1b[49m'
const CLOSE_ALL = '\x1b[0m'

let styles: ReadonlyMap<string, Style> | undefined

function allStyles(): ReadonlyMap<string, Style> {
  styles ??= new Map(
    Object.entries(loadColorette().createColors({ useColor: true })).map(([name, paint]): [string, Style] => {
      const [open, close] = paint('|').split('|')
      return [name, { open, close }]
    }),
  )
  return styles
}

export const styleNames = (): string[] => [...allStyles().keys()]

/** The styles of a chain such as `red.bold` or `red.on_green`. Nothing if a part is no style. */
export function parseStyle(chain: string): Style[] | undefined {
  const parts = chain.split('.').map((name) => allStyles().get(name.replace(/^on_/, 'bg_').replace(/_(\w)/g, capital)))
  return parts.every((style) => style !== undefined) ? [...new Set(parts)] : undefined
}

function capital(_: string, letter: string): string {
  return letter.toUpperCase()
}

export function setsColour({ close }: Style): boolean {
  return close === CLOSE_COLOUR || close === CLOSE_BACKGROUND
}

/** The styles in force inside `inner`, each once, the innermost last. */
export function within(outer: readonly Style[], inner: readonly Style[]): Style[] {
  return [...outer.filter((style) => !inner.includes(style)), ...inner]
}

export function openCodes(chain: readonly Style[]): string {
  return chain.map(({ open }) => open).join('')
}

/** The codes that end `chain` and bring back the `outer` styles, where a terminal would end those too. */
export function closeCodes(chain: readonly Style[], outer: readonly Style[] = []): string {
  const codes = chain.map((style) => {
    const alsoEnded = outer.filter(({ close }) => close === style.close || style.close === CLOSE_ALL)
    return setsColour(style) && alsoEnded.length > 0
      ? openCodes(alsoEnded.slice(-1))
      : style.close + openCodes(alsoEnded)
  })
  return codes.reverse().join('')
}

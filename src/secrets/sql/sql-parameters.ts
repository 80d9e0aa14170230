/** Finds the secrets among a statement's parameters, whether those were logged as a list or printed after it. */

import { closingQuoteIn } from '../../json/json-text'
import type { Value } from '../../json/json-value'
import { END_OF_LINE, endOfContainer, find, isQuote, skip } from '../value-ends'
import { PARAMETERS_LABEL, type Statement } from './sql-statement'
import { FRAMES } from './sql-tokens'

const END_OF_MESSAGE = new RegExp(FRAMES.source, 'g')
const BLANKS = /\s*/y
const NO_VALUE = /^(?:|null|undefined|true|false)$/
const NUMBER = /^-?[\d.]+$/

export interface TextRange {
  readonly start: number
  readonly end: number
}

/** What the rules need to know of one parameter. */
interface Parameter {
  /** Its place among the statement's parameters. It is negative if the statement has none of its name. */
  readonly place: number
  readonly kind: 'text' | 'number' | 'none'
}

/** A parameter in a list that was printed as text. */
interface Item extends Parameter, TextRange {
  /** Whether it is a text with no quotes around it. */
  readonly isBare: boolean
}

/** Picks the secret ones. If the list does not fit the statement, no place in it can be trusted. */
function secretsAmong<Each extends Parameter>(items: readonly Each[], statement: Statement, fits: boolean): Each[] {
  const hidesText = statement.isUnclear || !fits || items.length !== statement.parameters.length
  return items.filter(({ place, kind }) => {
    if (kind === 'none') return false
    return statement.secretPlaces.has(place) || (kind === 'text' && (hidesText || place < 0))
  })
}

/** `parameters` is an array, or an object that has them by name. */
export function secretsInValue(parameters: Value, statement: Statement): Value[] {
  const placeOf = new Map(statement.parameters.map((name, place) => [name, place]))
  const items: (Parameter & { value: Value })[] = []
  parameters.eachPart((value, key) => {
    const place = key ? (placeOf.get(key.name.replace(/^[$:@]/, '')) ?? -1) : items.length
    items.push({ value, place, kind: kindOf(value) })
  })
  // A list of lists may be a batch, with one list for each run of the statement.
  const mayBeBatch = items.every(({ value }) => value.isArray)
  return secretsAmong(items, statement, !mayBeBatch).map(({ value }) => value)
}

function kindOf(value: Value): Parameter['kind'] {
  if (value.isNumber) return 'number'
  return value.isString || value.isArray || value.isObject ? 'text' : 'none'
}

/** Finds the secrets in the parameters that follow a statement in a text, if any do. */
export function secretsAfter(text: string, statement: Statement): TextRange[] {
  const unlabelled = statement.lists.flatMap((start) => secretsInList(text, start, statement))
  return unlabelled.concat(secretsAfterLabel(text, statement))
}

function secretsAfterLabel(text: string, statement: Statement): TextRange[] {
  const start = skip(PARAMETERS_LABEL, text, statement.end)
  if (start === statement.end) return []
  // Drizzle's error joins its parameters with commas, and puts no quotes around them.
  const isJoined = text.startsWith('\nparams: ', statement.end)
  if (!isJoined) return secretsInList(text, start, statement)
  return secretsInJoined(text, { start, end: find(END_OF_MESSAGE, text, start) }, statement)
}

/** A value that holds a comma moves those after it, and then the whole list is hidden. */
function secretsInJoined(text: string, { start, end }: TextRange, statement: Statement): TextRange[] {
  const pieces = text.slice(start, end).split(',')
  if (pieces.length !== statement.parameters.length) return [{ start, end }]
  let at = start
  const items = pieces.map((piece, place) => {
    const range = { start: at, end: at + piece.length }
    at = range.end + 1
    // With no quotes, digits may be a text too.
    return { ...range, place, kind: piece === '' ? ('none' as const) : ('text' as const) }
  })
  return secretsAmong(items, statement, true)
}

/** The list at `start` is JSON or much like it. It may lack its brackets, and then ends with its line. */
export function secretsInList(text: string, start: number, statement: Statement): TextRange[] {
  const afterContainer = endOfContainer(text, start)
  const end = afterContainer > start ? afterContainer : find(END_OF_LINE, text, start)
  const items = text[start] === '[' ? itemsIn(text, start + 1, end - 1) : itemsIn(text, start, end)
  if (text[start] === '[' && items.some(({ isBare }) => isBare)) {
    // A template literal puts no quotes around the values, so a bracket or a quote may be a part of one.
    const endOfMessage = find(END_OF_MESSAGE, text, start)
    const closing = text.lastIndexOf(']', endOfMessage)
    return secretsInJoined(text, { start: start + 1, end: closing > start ? closing : endOfMessage }, statement)
  }
  const fits = text[start] !== '{' && items.length === statement.parameters.length
  return fits ? secretsAmong(items, statement, true) : [{ start, end: find(END_OF_LINE, text, end) }]
}

function itemsIn(text: string, listStart: number, listEnd: number): Item[] {
  const items: Item[] = []
  for (let start = skip(BLANKS, text, listStart); start < listEnd; ) {
    const afterValue = isQuote(text[start]) ? closingQuoteIn(text, start) : endOfContainer(text, start)
    const comma = text.indexOf(',', afterValue)
    const end = comma < 0 || comma > listEnd ? listEnd : comma
    const item = text.slice(start, end).trimEnd()
    const quote = isQuote(item[0]) && item.at(-1) === item[0] ? 1 : 0
    const kind = NO_VALUE.test(item) ? 'none' : NUMBER.test(item) ? 'number' : 'text'
    const isBare = kind === 'text' && afterValue === start
    items.push({ start: start + quote, end: start + item.length - quote, place: items.length, kind, isBare })
    start = skip(BLANKS, text, end + 1)
  }
  return items
}

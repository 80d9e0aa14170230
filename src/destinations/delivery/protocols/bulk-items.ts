/** Reads an answer of Elasticsearch or OpenSearch, which has a status for each document inside its 200. */

import { isSuccess, RETRIED_STATUSES, Status } from '../http/statuses'
import type { Rejection, Stored } from '../protocol'
import { membersOfAnswer } from './answer-json'

interface Item {
  readonly status?: number
  readonly error?: ItemError | string
}

interface ItemError {
  readonly type?: string
  readonly reason?: string
  readonly caused_by?: ItemError
}

/** Only these errors blame a document. A closed index or a missing pipeline has the status 400 too. */
const FAULT_OF_DOCUMENT = /pars(?:e|ing)|mapp(?:er|ing)/
const HAS_ERRORS = /"errors"\s*:\s*true/
/** `errors` comes before the items, so a long answer with no fault need not be read. */
const HEADING_LENGTH = 200

/** Returns undefined unless the answer lists some item that has failed. */
export function readItems(text: string, count: number): Stored | undefined {
  if (/"errors"\s*:\s*false/.test(text.slice(0, HEADING_LENGTH)) || !HAS_ERRORS.test(text)) return undefined
  const items = itemsIn(text)
  if (items === undefined) return { kind: 'stored', rejections: [{ entries: count, said: text, isUncertain: true }] }
  const failed = items.flatMap((item, place) => (isStored(item) ? [] : { place, item: Object.values(item)[0] ?? {} }))
  if (failed.length === 0) return undefined
  // A formatter of the user's may write several documents for an entry, or none.
  if (items.length !== count)
    return {
      kind: 'stored',
      rejections: [{ entries: failed.length, said: reasonOf(failed[0].item), isUncertain: true }],
    }

  // If no document fits, the mapping is more likely to be wrong than they are.
  const haveAllFailed = count > 1 && failed.length === count
  const rejections = new Map<string, Rejection & { entries: number[] }>()
  let retry: { entries: number[]; said: string } | undefined
  for (const { place, item } of failed) {
    const { status = 0, error } = item
    if (RETRIED_STATUSES.includes(status)) {
      retry ??= { entries: [], said: reasonOf(item) }
      retry.entries.push(place)
      continue
    }
    const kind = `${status} ${Object(error).type}`
    const isPassing = haveAllFailed || !FAULT_OF_DOCUMENT.test(Object(error).type)
    if (!rejections.has(kind)) rejections.set(kind, { entries: [], said: reasonOf(item), kind, isPassing })
    rejections.get(kind)?.entries.push(place)
  }
  return { kind: 'stored', rejections: [...rejections.values()], retry }
}

/** Each item has one key, which is the name of its action. */
function itemsIn(text: string): Record<string, Item | undefined>[] | undefined {
  const { items } = membersOfAnswer(text)
  return Array.isArray(items) ? items.map(Object) : undefined
}

/** A conflict in creating a document means that an earlier try has stored it. */
function isStored(item: Record<string, Item | undefined>): boolean {
  const { status = 0, error } = Object.values(item)[0] ?? {}
  // Deleting a document that is not there gives 404, with no error.
  const isHarmless = 'delete' in item && error === undefined
  return isSuccess(status) || isHarmless || ('create' in item && status === Status.Conflict)
}

function reasonOf({ status, error }: Item): string {
  if (typeof error !== 'object' || error === null) return error ?? `status ${status}`
  return [error.type, error.reason, error.caused_by?.reason].filter(Boolean).join(': ')
}

import type { Entry } from '../../entry/entry'

/** Whether an entry is a record of a request that the app served, rather than one that was logged inside it. */
export function isOwnRecord({ request }: Entry): boolean {
  return request !== undefined && request.phase !== 'outgoing'
}

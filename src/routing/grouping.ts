import { ABSENT, type Entry, Path } from '../entry/entry'
import type { Needs } from '../entry/stage'
import type { RecordParser } from '../input/record-parser'
import { toJson } from '../json/json-text'
import type { Value } from '../json/json-value'

export interface HoldSettings {
  readonly below: string | number
  readonly until: string
  /** Whether a crash of the app writes what all open requests hold. It is false if the user gave `until`. */
  readonly releasesOnCrash: boolean
  readonly by?: string
  readonly max: number
}

export interface SampleSettings {
  readonly rate: number
  readonly by?: string
  readonly keep: string | false
}

export interface ThrottleSettings {
  readonly max: number
  readonly perMs: number
  readonly by?: string
}

export interface GroupSettings {
  /** How long a request's entries wait for its end. */
  readonly waitMs: number
}

export type JsonMember = readonly [name: string, json: string]

/** An entry's level and time and the logger's own fields, for a record that a stage makes up. */
export function loggerMembersOf(entry: Entry): JsonMember[] {
  const { fields, levelAt, timeAt, pidAt, hostnameAt, nameAt, serviceAt } = entry
  const indexes = new Set([levelAt, timeAt, pidAt, hostnameAt, nameAt, serviceAt])
  indexes.delete(ABSENT)
  return [...indexes].map((index) => [fields.keys[index].name, fields.value(index).json()])
}

/** The members with commas between, as they stand in a stored record. */
export function membersAsLatin1(members: readonly JsonMember[]): string {
  if (members.length === 0) return ''
  return Buffer.from(members.map(([name, json]) => `${toJson(name)}:${json}`).join()).toString('latin1')
}

/** Finds what groups an entry: the value at `by`, or else its request's id. */
export function grouperFor(by: string | undefined, { requests }: RecordParser): (entry: Entry) => Value | undefined {
  const path = by === undefined ? undefined : new Path(by)
  return (entry) => {
    const value = path ? entry.find(path) : requests.identity.idIn(entry.fields)
    return value?.isNull ? undefined : value
  }
}

export function needsOfGrouping(by: string | undefined, { requests }: RecordParser): Needs {
  return { ...requests.needsToRead(by === undefined ? [] : [by]), earlierEntries: true }
}

/**
 * This is FNV-1a with MurmurHash3's last step, since ids differ in few bits. Processes must agree, so never change it.
 */
export function hashOf(bytes: Uint8Array, start: number, end: number, seed = 0): number {
  let hash = 0x811c9dc5 ^ seed
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193)
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35)
  return (hash ^ (hash >>> 16)) >>> 0
}

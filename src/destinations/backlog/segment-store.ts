/** What a backlog knows of its files. `backlogDir` and the temporary folder differ only in how they name and keep them. */

import { codeOf, PinoDryError, toError } from '../../base/errors'
import { loadZlib } from '../../base/modules'

export const enum Place {
  Temporary,
  Folder,
}

/** A run of whole entries in a segment file. It is read in one piece. */
export interface Block {
  readonly place: Place
  /** The store's number for the file. */
  readonly file: number
  readonly offset: number
  /** The size and the checksum of all that was written. */
  readonly size: number
  readonly checksum: number
  /** The bytes at its start that the destination has taken. */
  readonly taken: number
  /** The numbers of its entries that are still waiting, as the index has them. */
  readonly firstEntry: number
  readonly endEntry: number
}

export const BLOCK_FIELDS = ['place', 'file', 'offset', 'size', 'checksum', 'taken', 'firstEntry', 'endEntry'] as const

/** A write stores all of its bytes, or throws and stores none. */
export interface SegmentStore {
  readonly place: Place
  /** Writes a new block, and says where it is. */
  create(bytes: Buffer): Pick<Block, 'file' | 'offset'>
  /** Adds to the last block. It returns false if that block's file takes no more. */
  extend(block: Block, bytes: Buffer): boolean
  /** Returns fewer bytes if the file was cut short. */
  read(block: Block): Buffer
  /** A store that can send a block's file later takes its entries over here, if the file cannot be read now. */
  keepForLater?(block: Block, entries: number): void
  /** Blocks are removed in order. */
  remove(block: Block, outcome: 'taken' | 'lost'): void
  pathOf(block: Block): string
}

/** These say that the process or the system is short of something, and nothing about the file. */
const PASSING_FAULTS = ['EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN', 'EBUSY']

/** A store throws this if waiting is better than passing over one file after another. */
export class PassingFault extends PinoDryError {}

export function isPassingFault(error: unknown): boolean {
  return error instanceof PassingFault || PASSING_FAULTS.includes(codeOf(error) ?? '')
}

export function checksumOf(bytes: Buffer, ofEarlierBytes = 0): number {
  return loadZlib().crc32(bytes, ofEarlierBytes)
}

interface Reading {
  /** The bytes that are waiting and can be trusted. */
  readonly bytes: Buffer
  /** Completes a sentence about the file. */
  readonly fault?: string
  /** Whether the file may be whole, although it cannot be read. */
  readonly isUnreadable?: boolean
}

export function readBlock(store: SegmentStore, block: Block): Reading {
  const none = Buffer.alloc(0)
  try {
    const all = store.read(block)
    const bytes = all.subarray(block.taken)
    if (all.length < block.size) return { bytes, fault: 'was emptied or cut short' }
    return checksumOf(all) === block.checksum ? { bytes } : { bytes: none, fault: 'was emptied or damaged' }
  } catch (error) {
    if (isPassingFault(error)) throw error
    if (codeOf(error) === 'ENOENT') return { bytes: none, fault: 'was deleted, or taken by another process' }
    return { bytes: none, fault: `cannot be read (${reasonOf(error)}), and was passed over`, isUnreadable: true }
  }
}

/** An error's message would name the file, so that each file's failure got a report of its own. */
export function reasonOf(error: unknown): string {
  return codeOf(error) ?? toError(error).message
}

export function fileError(path: string, problem: string): PinoDryError {
  return new PinoDryError('PINO_DRY_FILE', `the backlog file ${path} ${problem}`)
}

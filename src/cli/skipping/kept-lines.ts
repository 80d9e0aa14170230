import type { Dispatcher } from '../../engine/dispatcher'
import type { LineInput } from '../../input/line-input'
import { REQUEST_TIMEOUT_MS } from '../../requests/open-requests'

/** Which requests may be open. Each kind makes more of the records that are not wanted matter. */
export const enum OpenKind {
  None,
  /** Only those that the server opened, which only the server's own records can close. */
  Servers,
  Any,
}

/** What the joiner has open at the start of a block. */
export interface OpenState {
  readonly kind: OpenKind
  /** For each request, the hash of its id and then its pid. */
  readonly ids: readonly number[]
}

/** The lines of a block that must be read. It is plain data, so that it can come from another thread. */
export interface KeptLines {
  readonly lines: Uint8Array
  /** Three numbers for each gap: its place in `lines`, the latest time in it, and the earliest time since the gap before. */
  readonly gaps: Float64Array
  /** The requests that were skipped whole, listed as in `OpenState`. */
  readonly skippedIds: Int32Array
}

export const NO_PID = -1

/** Whether so much of a log with requests was kept that pairing their records took more time than it saved. */
export function isDense(keptBytes: number, allBytes: number): boolean {
  return keptBytes > allBytes / 4
}

export function mayBeSameProcess(pid: number, other: number): boolean {
  return pid === other || pid === NO_PID || other === NO_PID
}

/** Writes a piece. The lines that were skipped in it may time out a request, as they would have if they were read. */
export function writePiece(
  piece: KeptLines | Uint8Array | string,
  input: LineInput,
  { joiner }: Dispatcher,
  source: string,
): void {
  if (typeof piece === 'string' || piece instanceof Uint8Array) {
    input.write(piece)
    return
  }
  const { lines, gaps } = piece
  let written = 0
  let expiry = joiner?.open.expiryIn(source) ?? Infinity
  for (let at = 0; joiner && at < gaps.length; at += 3) {
    // The lines that are not written yet may open a request too.
    expiry = Math.min(expiry, gaps[at + 2] + REQUEST_TIMEOUT_MS)
    if (gaps[at + 1] <= expiry) continue
    input.write(lines.subarray(written, gaps[at]))
    written = gaps[at]
    joiner.open.expire(source, gaps[at + 1])
    expiry = joiner.open.expiryIn(source) ?? Infinity
  }
  input.write(lines.subarray(written))
}

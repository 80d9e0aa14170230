import { entriesText } from '../../base/errors'
import type { Chunk, Refused } from './chunk'
import { cut, type Piece, type PieceQueue, type Search } from './pieces'
import type { Refusal } from './protocol'

const MAX_REQUESTS = 100

/** Finds the entries for which a request was refused, by sending it in ever smaller halves. */
export class BinarySearch implements Search {
  hasAccepted = false
  /** The request that began the search counts too. */
  private requestsLeft = MAX_REQUESTS - 1
  /** How many entries are neither stored nor refused yet. */
  private open: number
  private readonly refused: { readonly piece: Piece; readonly refusal: Refusal }[] = []
  /** For each first half, the second. If the first is accepted, the second is sure to be refused. */
  private readonly secondHalves = new Map<Piece, Piece>()

  constructor(
    private readonly whole: Piece,
    private readonly queue: PieceQueue,
    readonly isForServerError: boolean,
  ) {
    this.open = whole.entries.length
  }

  get isDone(): boolean {
    return this.open === 0
  }

  onRefused(piece: Piece, refusal: Refusal): void {
    if (piece.entries.length > 1 && this.requestsLeft >= 2) {
      this.split(piece)
    } else {
      this.refused.push({ piece, refusal })
      this.open -= piece.entries.length
    }
  }

  onAnswered(piece: Piece, count: number, isAccepted: boolean): void {
    const second = this.secondHalves.get(piece)
    this.open -= count
    this.hasAccepted ||= isAccepted
    // A single entry is always sent before it is blamed, since the refusal may have had another cause.
    if (!isAccepted || !second || second.entries.length === 1 || this.requestsLeft < 1 || !this.queue.remove(second))
      return
    this.requestsLeft++
    this.split(second)
  }

  finish(): void {
    const { chunk } = this.whole
    const blamed = this.refused.filter(({ piece }) => piece.entries.length === 1)
    const others = this.refused.filter(({ piece }) => piece.entries.length > 1)
    const count = this.refused.reduce((total, { piece }) => total + piece.entries.length, 0)
    const refusal = (blamed[0] ?? others[0])?.refusal
    if (refusal === undefined) return
    const of = count < this.whole.entries.length ? `${count} of ` : ''
    const isCutShort = this.hasAccepted && others.length > 0
    const outcome: Refused = {
      problem: `refused ${of}${entriesText(this.whole.entries.length)} ${refusal.how}`,
      said: refusal.said,
      hint: isCutShort
        ? `${MAX_REQUESTS} requests were too few to find each bad entry, so good ones are among them`
        : '',
      kind: refusal.how,
      resend: 'once it accepts',
      areKnown: true,
    }
    // An entry is to blame if the server has taken its neighbours, or has refused it before.
    const areToBlame = this.hasAccepted || chunk.source.wasRefused
    mark(chunk, others, outcome)
    mark(chunk, blamed, areToBlame ? { ...outcome, resend: 'at the next start' } : outcome)
  }

  private split(piece: Piece): void {
    const [first, second] = cut({ ...piece, search: this })
    this.requestsLeft -= 2
    this.secondHalves.set(first, second)
    this.queue.add(first, second)
  }
}

function mark(chunk: Chunk, parts: readonly { readonly piece: Piece }[], outcome: Refused): void {
  for (const { piece } of parts) for (const entry of piece.entries) chunk.outcomes[entry] = outcome
}

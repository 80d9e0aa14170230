import { Byte, type ByteBuffer } from '../../base/bytes'
import type { Fields } from '../../json/json-fields'
import { toJson } from '../../json/json-text'
import { intern } from '../../json/keys'
import { GOOGLE_SAMPLED } from '../../requests/trace-ids'
import type { FormatterSettings } from '../formatter'
import { loggedPairs, type Pairs, requestPairs } from '../payload-pairs'
import { type EntryView, Has } from './entry-view'
import { Leftovers } from './leftovers'
import type { PartContext } from './parts/part'
import type { ReservedKeys } from './reserved-keys'

/** The fields of a request that its own keys or its leftovers hold, besides those of rack's line. */
const REQUEST_FIELDS = ['httpVersion', 'userAgent', 'referrer', 'route']

/** Writes the app's fields after the service's, each with a comma in front and under a key of its own. */
export class PayloadWriter {
  private readonly settings: FormatterSettings
  private readonly leftovers: Leftovers
  /** The rules for the payload, by `variantOf`. */
  private readonly variants = new Map<number, Pairs>()
  /** The fields of the entry being written. No key is repeated inside one run. */
  private runs: readonly Fields[] = []

  constructor(
    context: PartContext,
    private readonly reserved: ReservedKeys,
  ) {
    this.settings = { ...context.settings, include: undefined, hideObject: false }
    this.leftovers = new Leftovers(context)
  }

  write(view: EntryView, out: ByteBuffer): void {
    const logged = this.pairsFor(view)(view.entry)
    const leftovers = this.leftovers.of(view)
    const runs = leftovers?.count ? [...logged, leftovers] : logged
    let newNames: Set<string> | undefined
    this.runs = runs
    for (let run = 0; run < runs.length; run++) {
      const fields = runs[run]
      for (let index = 0; index < fields.count; index++) {
        const key = fields.keys[index]
        out.push(Byte.Comma)
        if (this.reserved.collidesAt(fields, index) || (run > 0 && this.isInEarlierRun(run, index))) {
          newNames ??= new Set()
          out.write(`${toJson(this.claimName(key.name, newNames))}:`)
          out.copy(fields.source, fields.valueStart(index), fields.valueEnd(index))
        } else {
          out.copy(fields.source, fields.valueStart(index) - key.size, fields.valueEnd(index))
        }
      }
    }
  }

  private isInEarlierRun(run: number, index: number): boolean {
    const { runs } = this
    for (let earlier = 0; earlier < run; earlier++) if (runs[earlier].indexOf(runs[run].keys[index]) >= 0) return true
    return false
  }

  private claimName(name: string, claimed: Set<string>): string {
    const isTaken = (each: string) =>
      claimed.has(each) || this.reserved.has(each) || this.runs.some((fields) => fields.indexOf(intern(each)) >= 0)
    let free = `payload_${name}`
    while (isTaken(free)) free = `payload_${free}`
    claimed.add(free)
    return free
  }

  private pairsFor(view: EntryView): Pairs {
    const variant = this.variantOf(view)
    let pairs = this.variants.get(variant)
    if (pairs === undefined) {
      const makePairs = view.has & Has.Request ? requestPairs : loggedPairs
      pairs = makePairs(this.settings, { paths: this.pathsTakenFrom(view), message: true, resource: true })
      this.variants.set(variant, pairs)
    }
    return pairs
  }

  /** Returns a number that two entries share only if `pathsTakenFrom` gives the same for both. */
  private variantOf({ has, trace, span, loggedSampled }: EntryView): number {
    const ids = ((trace?.key?.number ?? 0) << 4) | (span?.key?.number ?? 0)
    return (ids << 8) | (has & (Has.Request | Has.RequestId)) | (loggedSampled ? Has.Trace : 0)
  }

  /** The keys and paths whose values the line has under the service's keys. */
  private pathsTakenFrom({ has, trace, span, loggedSampled }: EntryView): string[] {
    const { idKey, sources } = this.settings.parser.requests
    const [req, res] = sources
    const paths = [trace?.key, span?.key].flatMap((key) => key?.path.text ?? [])
    if (loggedSampled) paths.push(GOOGLE_SAMPLED)
    if (has & Has.RequestId) paths.push(idKey.text)
    if (has & Has.Request) paths.push(...REQUEST_FIELDS, `${req}\\.headers`, `${res}\\.headers`)
    return paths
  }
}

import { Byte, type ByteBuffer } from '../../base/bytes'
import type { Fields } from '../../json/json-fields'
import { toJson } from '../../json/json-text'
import { intern, type Key, keyNamed } from '../../json/keys'
import { GOOGLE_SAMPLED } from '../../requests/trace-ids'
import type { FormatterSettings } from '../formatter'
import { loggedPairs, type Pairs, requestPairs } from '../payload-pairs'
import { type EntryView, Has } from './entry-view'
import { Leftovers } from './leftovers'
import type { PartContext } from './parts/part'
import type { ReservedKeys } from './reserved-keys'

/** The fields of a request that its own keys or its leftovers hold, besides those of rack's line. */
const MORE_REQUEST_FIELDS = ['httpVersion', 'userAgent', 'referrer', 'route']
/** There are fewer ways than this to spell a trace's key. */
const MAX_SPELLINGS = 16

/** Writes the app's fields after the service's, each with a comma in front and under a key of its own. */
export class PayloadWriter {
  private readonly settings: FormatterSettings
  private readonly leftovers: Leftovers
  private readonly res: Key
  private readonly headerKeys: Key[]
  /** The rules for the payload, by `variantOf`. */
  private readonly variants = new Map<number, Pairs>()
  /** The fields of the entry being written. */
  private runs: readonly Fields[] = []

  constructor(
    context: PartContext,
    private readonly reserved: ReservedKeys,
  ) {
    this.settings = { ...context.settings, include: undefined, hideObject: false }
    const { req, res } = context.settings.parser.requests
    this.res = res
    this.headerKeys = [req, res].map(({ name }) => keyNamed(`${name}.headers`))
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
        // The fields that are derived from `req` may repeat a key, and the last value counts.
        if (runs.length > 1 && fields.indexOf(key) !== index) continue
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
  private variantOf(view: EntryView): number {
    const { has, trace, span, loggedSampled } = view
    let variant = has & (Has.Request | Has.RequestId)
    variant = variant * MAX_SPELLINGS + (trace?.key?.number ?? 0)
    variant = variant * MAX_SPELLINGS + (span?.key?.number ?? 0)
    variant = variant * 2 + Number(loggedSampled !== undefined)
    return variant * 2 + Number(this.takesHeaders(view))
  }

  /** The keys and paths whose values the line has under the service's keys. */
  private pathsTakenFrom(view: EntryView): string[] {
    const { has, trace, span, loggedSampled } = view
    const paths = [trace?.key, span?.key].flatMap((key) => key?.path.text ?? [])
    if (loggedSampled) paths.push(GOOGLE_SAMPLED)
    if (has & Has.RequestId) paths.push(this.settings.parser.requests.idKey.text)
    if (has & Has.Request) paths.push(...MORE_REQUEST_FIELDS)
    if (this.takesHeaders(view)) paths.push(...this.headerKeys.map(({ name }) => name.replaceAll('.', '\\.')))
    return paths
  }

  /** Fastify's headers reach the payload as `req.headers` and `res.headers`. Anything else under those keys is the app's. */
  private takesHeaders({ has, entry: { fields }, details }: EntryView): boolean {
    if ((has & Has.Request) === 0) return false
    const ofRequest = fields.get(this.headerKeys[0])
    const ofResponse = fields.get(this.headerKeys[1])
    const isRequests = ofRequest === undefined || (ofRequest.isObject && details.headers?.holds(ofRequest) === true)
    const isResponses = ofResponse === undefined || (ofResponse.isObject && fields.indexOf(this.res) < 0)
    return isRequests && isResponses
  }
}

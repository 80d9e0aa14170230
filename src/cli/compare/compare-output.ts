/**
 * `--compare` works in four steps, each in a file of this folder:
 *
 * 1. `open-subjects.ts` gathers each request's entries into one subject.
 * 2. `request-condition.ts` puts the subject on one side, and `value-reader.ts` lists its values.
 * 3. `value-counts.ts` counts those for each side and each route.
 * 4. `findings.ts` keeps the differences that chance does not explain, and puts them in order.
 */

import type { ByteBuffer } from '../../base/bytes'
import type { BackendContext, Output } from '../../engine/engine-context'
import { formatterSettingsOf } from '../../engine/outputs'
import { EDITING_STAGES } from '../../engine/stage-table'
import type { Entry } from '../../entry/entry'
import { combineNeeds, connectStages, type EntryHandler, type EntryTest, type Needs } from '../../entry/stage'
import { asLogged } from '../../formatters/formatter'
import type { Query } from '../search/query'
import { matchTest } from '../search/selection'
import { counted } from '../stats/report-text'
import { comparisonAsJson, comparisonAsText } from './compare-table'
import { FieldTree } from './fields'
import { findingsIn, LEAST_DIFFERENCE } from './findings'
import { OpenSubjects } from './open-subjects'
import { isOwnRecord } from './own-record'
import { RequestCondition } from './request-condition'
import { Subject } from './subject'
import { ValueCounts } from './value-counts'
import { ValueReader } from './value-reader'

/** Subjects are compared only with their own kind, or each field of a request would set it apart from a job's entries. */
const KINDS = {
  served: { noun: 'requests', names: ['request', 'requests'], condition: 'has(verb)' },
  withId: {
    noun: 'requests',
    names: ['request with no record of its own', 'requests with no record of their own'],
    condition: 'has(reqId) && !has(verb)',
  },
  alone: {
    noun: 'entries',
    names: ['entry of no request', 'entries of no request'],
    condition: '!has(reqId) && !has(verb)',
  },
} as const

type Kind = keyof typeof KINDS

/** The output of `--compare`. It gets every entry, since one that is no match may belong to a request that has one. */
export class CompareOutput implements Output {
  readonly needs: Needs
  readonly accepts = asLogged
  readonly passesText = true
  readonly destination = this.backend.destinations.open(this.backend.config)
  private readonly compared: RequestCondition
  private readonly selected: RequestCondition | undefined
  private readonly isMatch: EntryTest
  private readonly fields: FieldTree
  private readonly readValues: EntryHandler
  private readonly open: OpenSubjects
  private readonly counts = { served: new ValueCounts(), withId: new ValueCounts(), alone: new ValueCounts() }
  private current!: Subject
  private lastRecord: ByteBuffer | undefined
  private cutSubjects = 0

  constructor(
    private readonly backend: BackendContext,
    private readonly query: Query & { readonly compare: string },
  ) {
    const { config, parser } = backend
    const { logIf } = config
    this.compared = new RequestCondition(query.compare, backend)
    if (typeof logIf === 'string') this.selected = new RequestCondition(logIf, backend)
    const match = matchTest(
      this.selected ? { ...backend, config: { ...config, logIf: undefined } } : backend,
      this,
      query,
    )
    this.isMatch = match.holds
    this.fields = new FieldTree(this.compared.needs.fields ?? [], parser.requests)
    const reader = new ValueReader(this.fields, parser)
    // The conditions see the real values, and secrets are hidden before any is counted.
    const editing = Object.values(EDITING_STAGES).flatMap((create) => create(backend, this) ?? [])
    this.readValues = connectStages(editing, (entry) => {
      const { current } = this
      current.route = reader.read(entry, current.values, this.lastRecord) ?? current.route
    })
    const create = () => new Subject(this.compared.begin(), this.selected?.begin() ?? [])
    this.open = new OpenSubjects(parser.requests.identity, create, this.count)
    const own = { fields: ['params'], requests: true, everyEntry: true, earlierEntries: true }
    this.needs = combineNeeds([own, this.compared.needs, this.selected?.needs, match.needs])
  }

  readonly write = (entry: Entry): void => {
    if (entry.text === undefined && this.accepts(entry)) this.open.add(entry, this.fill)
  }

  writeReport(): void {
    this.open.flush()
    const { backend } = this
    const { batch, sink } = this.destination
    const settings = formatterSettingsOf(backend, sink.fd)
    const kind = this.kindToReport()
    const counts = this.counts[kind]
    const { matching, others } = counts
    const hasBothSides = matching > 0 && others > 0
    const crowded = [...counts.byField].filter(([, values]) => values.isEstimate)
    const comparison = {
      matching,
      others,
      noun: KINDS[kind].noun,
      findings: hasBothSides ? findingsIn(counts) : [],
      crowdedKeys: crowded.map(([{ path }]) => path),
      head: this.query.head,
    }
    const isJson = settings.formatter === 'json'
    for (const line of isJson ? comparisonAsJson(comparison) : comparisonAsText(comparison, settings))
      batch.buffer.write(`${line}\n`)
    batch.endEntry(backend.config.id)
    if (isJson && !hasBothSides)
      backend.warn(
        `${matching} of ${matching + others} ${comparison.noun} match, so there is nothing to compare. Give a condition that is true of some`,
      )
    this.warnOfOtherKinds(kind)
    this.warnOfLimits(crowded.some(([, values]) => values.mostMissed.matching > matching * LEAST_DIFFERENCE))
  }

  private readonly fill = (entry: Entry, subject: Subject, lastRecord: ByteBuffer | undefined): void => {
    this.compared.add(entry, subject.compared)
    this.selected?.add(entry, subject.selected)
    subject.hasMatch ||= this.isMatch(entry)
    subject.isServed ||= isOwnRecord(entry)
    this.current = subject
    this.lastRecord = lastRecord
    this.readValues(entry)
  }

  private readonly count = (subject: Subject, hasId: boolean): void => {
    if (!subject.hasMatch || this.selected?.holds(subject.selected) === false) return
    if (subject.isCut) this.cutSubjects++
    const kind = subject.isServed ? 'served' : hasId ? 'withId' : 'alone'
    this.counts[kind].add(subject, this.compared.holds(subject.compared))
  }

  /** A question about a request's field is about requests. Otherwise it is about the kind that has the most matches. */
  private kindToReport(): Kind {
    const { counts } = this
    const kinds = (Object.keys(KINDS) as Kind[]).filter((kind) => counts[kind].matching + counts[kind].others > 0)
    if (this.compared.isAboutRequests && counts.served.matching > 0) return 'served'
    const scoreOf = (kind: Kind) => (counts[kind].others > 0 ? counts[kind].matching : 0.5)
    return kinds.sort((a, b) => scoreOf(b) - scoreOf(a))[0] ?? 'alone'
  }

  private warnOfOtherKinds(reported: Kind): void {
    for (const [kind, { names, condition }] of Object.entries(KINDS)) {
      const { matching, others } = this.counts[kind as Kind]
      // A test such as `status != 200` is true of all that has no status.
      if (kind === reported || matching === 0 || (others === 0 && this.compared.isAboutRequests)) continue
      this.backend.warn(
        `the condition is also true of ${counted(matching, names[0], names[1])}, which could not be compared with the rest. To compare those, add --log-if '${condition}'`,
      )
    }
  }

  private warnOfLimits(mayMissValues: boolean): void {
    const { cutSubjects, open, fields } = this
    const causes = [
      open.cutShort > 0 &&
        `${counted(open.cutShort, 'request was', 'requests were')} counted in parts, as too many were open at once`,
      cutSubjects > 0 && `${counted(cutSubjects, 'request has', 'requests have')} more values than are kept of one`,
      fields.isIncomplete && 'some keys were left out, as there are too many',
      mayMissValues && 'the shares of keys with very many values are too low',
    ].filter(Boolean)
    if (causes.length > 0)
      this.backend.warn(`the comparison is incomplete: ${causes.join('; ')}. Narrow the search, as with --since`)
  }
}

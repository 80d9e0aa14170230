import type { BackendContext } from '../../engine/engine-context'
import { type Entry, Path } from '../../entry/entry'
import { combineNeeds, type EntryTest, type Needs } from '../../entry/stage'
import { compileCondition } from '../../routing/condition'
import { type Expression, parseCondition } from '../../routing/condition-parser'
import { isOwnRecord } from './own-record'

/** What the entries so far say of one test. A later verdict replaces an earlier one only if it is greater. */
const enum Verdict {
  No,
  YesByEntry,
  NoByRequest,
  YesByRequest,
}

/** One request's verdict on each of a condition's tests. */
export type Verdicts = Verdict[]

interface Test {
  readonly holds: EntryTest
  /** This is set if the test names a request's field. */
  readonly requestPath: Path | undefined
}

/**
 * A condition on a request with all its entries. A test is true if it is true of any entry, and `!=` is its opposite.
 * Where the request has the field itself, such as `status`, its entries and its calls have no say.
 */
export class RequestCondition {
  readonly needs: Needs
  readonly holds: (verdicts: Verdicts) => boolean
  private readonly tests: Test[] = []
  private readonly allNeeds: Needs[] = []

  constructor(
    source: string,
    private readonly backend: BackendContext,
  ) {
    this.holds = this.compile(parseCondition(source, backend.parser.levels))
    this.needs = combineNeeds(this.allNeeds)
  }

  get isAboutRequests(): boolean {
    return this.tests.some(({ requestPath }) => requestPath !== undefined)
  }

  begin(): Verdicts {
    return this.tests.map(() => Verdict.No)
  }

  add(entry: Entry, verdicts: Verdicts): void {
    const isOwn = isOwnRecord(entry)
    for (let index = 0; index < verdicts.length; index++) {
      const { holds, requestPath } = this.tests[index]
      const decides = isOwn && requestPath !== undefined && entry.find(requestPath) !== undefined
      const [yes, no] = decides ? BY_REQUEST : BY_ENTRY
      if (verdicts[index] < yes) verdicts[index] = Math.max(verdicts[index], holds(entry) ? yes : no)
    }
  }

  private compile(expression: Expression): (verdicts: Verdicts) => boolean {
    if ('operands' in expression) {
      const parts = expression.operands.map((operand) => this.compile(operand))
      if (expression.kind === 'or') return (verdicts) => parts.some((part) => part(verdicts))
      return (verdicts) => parts.every((part) => part(verdicts))
    }
    const opposite = oppositeOf(expression)
    if (opposite) {
      const part = this.compile(opposite)
      return (verdicts) => !part(verdicts)
    }
    const index = this.addTest(expression)
    return (verdicts) => verdicts[index] === Verdict.YesByEntry || verdicts[index] === Verdict.YesByRequest
  }

  private addTest(expression: Expression): number {
    const { requests } = this.backend.parser
    const { holds, needs } = compileCondition(expression, this.backend)
    const [name] = needs.fields ?? []
    const isRequests = name !== undefined && (requests.namesRequest([name]) || name === requests.responseTime.name)
    this.allNeeds.push(needs)
    return this.tests.push({ holds, requestPath: isRequests ? new Path(name) : undefined }) - 1
  }
}

const BY_ENTRY = [Verdict.YesByEntry, Verdict.No]
const BY_REQUEST = [Verdict.YesByRequest, Verdict.NoByRequest]

/** Adds the verdicts on more of a request's entries to those on the rest. */
export function addVerdicts(verdicts: Verdicts, more: Verdicts): void {
  for (const [index, verdict] of more.entries()) verdicts[index] = Math.max(verdicts[index], verdict)
}

function oppositeOf(expression: Expression): Expression | undefined {
  if (expression.kind === 'not') return expression.operand
  return 'operator' in expression && expression.operator === '!=' ? { ...expression, operator: '==' } : undefined
}

import { quoted } from '../../base/errors'
import type { BackendContext } from '../../engine/engine-context'
import { type Entry, mayBeDerived, Path } from '../../entry/entry'
import type { EntryTest } from '../../entry/stage'
import { compileCondition } from '../../routing/condition'
import { type Expression, testsIn } from '../../routing/condition-parser'
import { KeyHints } from './key-hints'

type KeyTest = Extract<Expression, { name: string }>

interface Watched {
  /** One key, or else all those that one entry must have together. */
  readonly paths: readonly Path[]
  /** Whether an entry has them, with types that the condition can compare. */
  readonly fits: EntryTest
  /** What the one key held instead. */
  otherType?: string
}

/** Finds the keys in a condition that no entry has, or that always hold another type than they are compared with. */
export class ConditionKeys {
  readonly watched: Watched[]
  /** One for each of those that has been seen. The search threads read this, to keep the lines that may have the others. */
  readonly seen: Uint8Array
  private readonly hints = new KeyHints()
  private left: number
  private hadEntry = false

  /** `isPerEntry` says that one entry must pass the whole condition, rather than one request. */
  constructor(
    private readonly flag: string,
    condition: Expression,
    private readonly backend: BackendContext,
    isPerEntry: boolean,
  ) {
    const tests = testsIn(condition).filter(isKeyTest)
    const hasFitting = (name: string): Expression => ({
      kind: 'or',
      operands: tests.filter((test) => test.name === name).flatMap(testsOfType),
    })
    const together = isPerEntry ? [...new Set(requiredIn(condition))] : []
    const groups = [...new Set(tests.map(({ name }) => name))].map((name) => [name])
    this.watched = (together.length > 1 ? [...groups, together] : groups).map((names) => ({
      paths: names.map((name) => new Path(name)),
      fits: compileCondition({ kind: 'and', operands: names.map(hasFitting) }, backend).holds,
    }))
    this.left = this.watched.length
    this.seen = new Uint8Array(new SharedArrayBuffer(this.left))
  }

  add(entry: Entry): void {
    if (this.left === 0 || entry.text !== undefined) return
    this.hadEntry = true
    this.hints.add(entry)
    for (let index = 0; index < this.watched.length; index++) {
      const watched = this.watched[index]
      if (this.seen[index] === 1) continue
      if (watched.fits(entry)) {
        this.seen[index] = 1
        this.left--
      } else {
        watched.otherType ??= typeAt(watched.paths[0], entry)
      }
    }
  }

  report(): void {
    const unseen = this.hadEntry ? this.watched.filter((_, index) => this.seen[index] === 0) : []
    // If a key is missing, it goes without saying that no entry has it beside the others.
    for (const each of unseen)
      if (each.paths.length === 1 || unseen.length === 1) this.backend.warn(this.warningFor(each))
  }

  private warningFor({ paths, otherType }: Watched): string {
    const { flag, hints } = this
    const keys = paths.map(({ text }) => quoted(text)).join(' and ')
    if (paths.length > 1)
      return `${flag} judges each entry alone, and none has ${keys} together. To test a request with all its entries, give the condition to --compare`
    if (otherType !== undefined)
      return `${flag} compares ${keys} with another type than it ever has. It is logged as ${otherType}`
    return `${flag} names the key ${keys}, which no entry that was read has${hints.adviceFor(paths[0].text)}`
  }
}

function isKeyTest(test: Expression): test is KeyTest {
  return test.kind === 'field' || test.kind === 'has'
}

/** The keys without which the condition cannot be true. */
function requiredIn(expression: Expression): string[] {
  if (expression.kind === 'and') return expression.operands.flatMap(requiredIn)
  const isRequired = expression.kind === 'has' || (expression.kind === 'field' && expression.operator !== '!=')
  return isRequired ? [expression.name] : []
}

/** Returns tests of which one is true if an entry has a value that `test` can judge. */
function testsOfType(test: KeyTest): Expression[] {
  const { name } = test
  const isThere: Expression = { kind: 'has', name }
  const isText: Expression = { kind: 'field', name, operator: 'startsWith', literal: '' }
  if (test.kind !== 'field') return [isThere]
  const { operator, literal } = test
  if (operator === 'contains' || literal === null || name === 'time')
    return mayBeDerived(name) ? [isThere, isText] : [isThere]
  if (typeof literal === 'string') return [isText]
  if (typeof literal === 'boolean') return [true, false].map((each) => ({ ...test, operator: '==', literal: each }))
  return [{ ...test, operator: '>=', literal: -Infinity }]
}

function typeAt(path: Path, entry: Entry): string | undefined {
  const value = entry.withoutCall.find(path)
  if (value === undefined || value.isNull) return undefined
  if (path.name === 'elapsed') return 'text with a unit, so test responseTime instead'
  if (value.isString) return 'a string, so put the value in quotes. Strings have no order as numbers'
  if (value.isObject) return 'an object, so name a key inside it'
  if (value.isArray) return 'an array, so test it with contains'
  return `${value.isNumber ? 'a number' : 'true or false'}, so compare it with that, in no quotes`
}

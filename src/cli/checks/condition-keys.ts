import { quoted } from '../../base/errors'
import type { BackendContext } from '../../engine/engine-context'
import { type Entry, mayBeDerived, Path } from '../../entry/entry'
import type { EntryTest } from '../../entry/stage'
import { compileCondition } from '../../routing/condition'
import { type Expression, parseCondition, testsIn } from '../../routing/condition-parser'
import { KeyHints } from './key-hints'

type KeyTest = Extract<Expression, { name: string }>

interface Watched {
  readonly path: Path
  /** Whether an entry has the key, with a type that the condition can compare. */
  readonly fits: EntryTest
  /** What the key held instead. */
  otherType?: string
}

/** Finds the keys in a condition that no entry has, or that always hold another type than they are compared with. */
export class ConditionKeys {
  readonly names: readonly string[]
  /** One for each key that has been seen. The search threads read this, to keep the lines that may have the others. */
  readonly seen: Uint8Array
  private readonly keys: Watched[]
  private readonly hints = new KeyHints()
  private left: number
  private hadEntry = false

  constructor(
    private readonly flag: string,
    condition: string,
    private readonly backend: BackendContext,
  ) {
    const all = testsIn(parseCondition(condition, backend.parser.levels))
    const tests = all.filter((test): test is KeyTest => test.kind === 'field' || test.kind === 'has')
    this.names = [...new Set(tests.map(({ name }) => name))]
    this.keys = this.names.map((name) => {
      const operands = tests.filter((test) => test.name === name).flatMap(testsOfType)
      return { path: new Path(name), fits: compileCondition({ kind: 'or', operands }, backend).holds }
    })
    this.left = this.keys.length
    this.seen = new Uint8Array(new SharedArrayBuffer(this.left))
  }

  add(entry: Entry): void {
    if (this.left === 0 || entry.text !== undefined) return
    this.hadEntry = true
    this.hints.add(entry)
    for (let index = 0; index < this.keys.length; index++) {
      const key = this.keys[index]
      if (this.seen[index] === 1) continue
      if (key.fits(entry)) {
        this.seen[index] = 1
        this.left--
      } else {
        key.otherType ??= typeAt(key.path, entry)
      }
    }
  }

  report(): void {
    const { flag, hints, backend } = this
    for (const [index, { path, otherType }] of this.keys.entries()) {
      if (!this.hadEntry || this.seen[index] === 1) continue
      const key = quoted(path.text)
      backend.warn(
        otherType === undefined
          ? `${flag} names the key ${key}, which no entry that was read has${hints.adviceFor(path.text)}`
          : `${flag} compares ${key} with another type than it ever has. It is logged as ${otherType}`,
      )
    }
  }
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
  if (value.isString) return 'a string, so put the value in quotes'
  if (value.isObject) return 'an object, so name a key inside it'
  if (value.isArray) return 'an array, so test it with contains'
  return `${value.isNumber ? 'a number' : 'true or false'}, so compare it with that, in no quotes`
}

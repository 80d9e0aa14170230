/** Finds the secrets of an object such as `{ sql, params }`. */

import type { Member, Value } from '../../json/json-value'
import { KeyPath } from '../../json/keys'
import { PairPart, valuesOfPart } from '../secret-structures'
import type { TextMasker } from '../text-masker'

/** Past these, parameters are hidden whole, since they would be read again at each level and for each statement. */
const MAX_DEPTH = 32
const MAX_STATEMENTS = 8
const KIND = new KeyPath('kind')

interface Secret {
  readonly value: Value
  /** For a list that was logged as one string: that string with its secrets hidden. Any other value is hidden whole. */
  readonly text?: string
}

/** `depth` says how deep the object is in its record. */
export function secretParametersIn(members: readonly Member[], masker: TextMasker, depth: number): Secret[] {
  const { sql } = masker
  const fields = valuesOfPart(members, PairPart.Statement)
  const statements = fields.flatMap((field) => (field.isString ? sql.statementsIn(field) : []))
  if (statements.length === 0) return []

  const secrets = valuesOfPart(members, PairPart.Parameters).flatMap((parameters): Secret[] => {
    if (depth > MAX_DEPTH || statements.length > MAX_STATEMENTS) return [{ value: parameters }]
    if (!parameters.isString)
      return statements.flatMap((each) => sql.secretsAmong(parameters, each)).map((value) => ({ value }))
    const list = parameters.text()
    const ranges = statements.flatMap((each) => sql.secretsInText(list, each))
    return ranges.length === 0 ? [] : [{ value: parameters, text: masker.mask(masker.maskRanges(list, ranges)) }]
  })
  const trees = secrets.length > 0 ? fields.filter(isSyntaxTree) : []
  return secrets.concat(trees.map((value) => ({ value })))
}

/** Kysely's compiled query has the statement as a tree too, which repeats each parameter. */
function isSyntaxTree(field: Value): boolean {
  return field.isObject && field.find(KIND)?.isString === true
}

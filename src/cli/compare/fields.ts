import { namesDuration } from '../../entry/known-keys'
import type { RequestRecogniser } from '../../requests/request-recogniser'

const MAX_FIELDS = 5000
/** An object with more keys than this has data for keys, such as ids. It must not use up all the fields. */
const MAX_KEYS_INSIDE = 200
const LONGEST_KEY = 100

/** A key, or a path into nested objects, whose values are compared. */
export class Field {
  readonly children = new Map<string, Field>()
  /** Whether only errors have had it. The other side then had no chance to. */
  isOnlyOnErrors = true

  constructor(
    readonly path: string,
    readonly isLeftOut: boolean,
  ) {}
}

/** The fields that a log has shown so far. */
export class FieldTree {
  readonly root = new Field('', false)
  /** Whether some keys were passed over, since there were too many. */
  isIncomplete = false
  private readonly byPath = new Map<string, Field>()
  private readonly leftOut: readonly string[]

  /** `tested` has the names in the condition. Its own fields would only repeat the question. */
  constructor(tested: readonly string[], requests: RequestRecogniser) {
    const { req, res, responseTime, idKey } = requests
    const synonyms = [
      ['status', 'statusCode', `${res.name}.statusCode`, `${res.name}.status`],
      ['route', 'path', 'url', `${req.name}.url`, `${req.name}.route`],
      ['verb', `${req.name}.method`],
      ['ip', `${req.name}.remoteAddress`],
      ['message', 'msg', 'pattern'],
      ['progname', 'name'],
      ['userAgent', `${req.name}.headers.user-agent`],
    ]
    const withSynonyms = tested.flatMap((name) => synonyms.find((names) => names.includes(name)) ?? name)
    const inQuery = tested.map((name) => name.replace(`${req.name}.query.`, 'params.'))
    this.leftOut = [...withSynonyms, ...inQuery, idKey.name, responseTime.name].map((name) =>
      name.replaceAll('\\.', '.'),
    )
  }

  named(path: string): Field {
    return this.byPath.get(path) ?? this.create(path, path)
  }

  /** Returns undefined for a key that is not compared. */
  childOf(parent: Field, key: string): Field | undefined {
    let child = parent.children.get(key)
    if (child === undefined) {
      const room = parent === this.root ? MAX_FIELDS : MAX_KEYS_INSIDE
      const fits = this.byPath.size < MAX_FIELDS && parent.children.size < room && key.length <= LONGEST_KEY
      this.isIncomplete ||= !fits
      if (!fits) return undefined
      const path = parent === this.root ? key : `${parent.path}.${key}`
      child = this.byPath.get(path) ?? this.create(path, key)
      parent.children.set(key, child)
    }
    return child.isLeftOut ? undefined : child
  }

  /** A duration hardly ever repeats, so its values say nothing. `--measure` is for those. */
  private create(path: string, key: string): Field {
    const field = new Field(path, this.leftOut.includes(path) || namesDuration(key))
    this.byPath.set(path, field)
    return field
  }
}

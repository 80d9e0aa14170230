import { Rewriter, removalOf } from '../../json/json-rewriter'
import { Value } from '../../json/json-value'
import { KeyPath } from '../../json/keys'

/** Applies `ignore` to the parts of an entry that a format has moved out of the payload. */
export class IgnoredPaths {
  constructor(private readonly ignore: readonly string[] = []) {}

  /** Whether the path, or one that holds it, is listed. */
  has(path: string): boolean {
    return this.ignore.some((each) => `${path}.`.startsWith(`${each}.`))
  }

  /** Makes a function that takes the listed paths out of the object at `path`. Its result lasts until its next call. */
  prunerFor(path: string): (object: Value) => Value | undefined {
    if (this.has(path)) return () => undefined
    const inside = this.ignore.filter((each) => each.startsWith(`${path}.`))
    const paths = inside.map((each) => new KeyPath(each.slice(path.length + 1)))
    const rewriter = new Rewriter()
    return (object) => {
      const found: Value[] = []
      for (const each of paths) object.collect(each, 0, found)
      if (found.length === 0) return object
      const { source, start, end } = rewriter.edit(object, removalOf(found))
      return new Value(source, start, end)
    }
  }
}

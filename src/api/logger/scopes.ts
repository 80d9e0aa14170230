import { AsyncLocalStorage } from 'node:async_hooks'
import type { Tag } from './logger-types'

interface Scope {
  readonly tags: readonly Tag[]
  readonly context: object
}

export class Scopes {
  private readonly storage = new AsyncLocalStorage<Scope>()
  private readonly outermost: Scope | undefined

  constructor(tags: readonly Tag[] | undefined, context: object | undefined) {
    this.outermost = tags || context ? { tags: [...(tags ?? [])], context: { ...context } } : undefined
  }

  enter<T>(tags: readonly Tag[], context: object, work: () => T): T {
    const outer = this.current
    const scope = { tags: [...(outer?.tags ?? []), ...tags], context: { ...outer?.context, ...context } }
    return this.storage.run(scope, work)
  }

  /** Adds the current tags and context to an entry's fields. The entry's own fields win, and its tags come last. */
  around(fields: object): object {
    const scope = this.current
    if (scope === undefined) return fields
    const merged: { tags?: unknown } = { ...scope.context, ...fields }
    if (scope.tags.length > 0) merged.tags = [scope.tags, merged.tags ?? []].flat()
    return merged
  }

  /** Node tracks every promise for as long as the storage is enabled, which slows the app. */
  release(): void {
    this.storage.disable()
  }

  private get current(): Scope | undefined {
    return this.storage.getStore() ?? this.outermost
  }
}

/**
 * Gives the children of one logger their levels. Pino's own `level` setter does the work, so a call below the level
 * runs no code of ours.
 *
 * A Pino child has its parent as its prototype, and inherits its level. The children of one parent and one module are made
 * from a shared *branch*: an object between them and the parent that holds nothing but the level. New rules then change a
 * few branches, and the children need not be remembered. Remembering them would cost memory even through a WeakRef,
 * which keeps its target until the event loop turns.
 */

import type { Bindings, ChildLoggerOptions, Logger as PinoLogger } from 'pino'
import { RULE_LEVELS } from '../level-check'
import { SET_LEVEL, symbolOf } from '../pino-symbols'
import { moduleOf, moduleOfChild } from './module-name'

type Logger = PinoLogger<string>

/** Rules whose levels have the names that Pino knows. */
export interface Rules {
  readonly usual: string | undefined
  readonly levels: readonly string[]
  levelOf(module: string | undefined): string | undefined
}

/** A logger whose level new rules may change. */
interface Member {
  readonly logger: WeakRef<Logger>
  readonly module: string | undefined
  /** The level that the app gave the child. Only a rule for its module overrides that. */
  readonly given: string | undefined
  readonly isBranch: boolean
}

/** A logger that has its level from a rule notes here which one it would have otherwise. Its children inherit the note. */
const BEFORE_RULE = Symbol('pino-dry.levelBeforeRule')
/** A module's name may hold an id, so there may be any number of them. */
const MAX_BRANCHES = 1000

type Noted = Logger & { [BEFORE_RULE]?: { readonly ruled: string; readonly plain: string } | undefined }

const trees = new WeakMap<Logger, LoggerTree>()
/** The tree that each of our wrappers of `child` belongs to. */
const wrappers = new WeakMap<object, LoggerTree>()
/** Whether a child is being made that is to inherit its level. */
let skipsCopy = false

export class LoggerTree {
  private rules: Rules = { usual: undefined, levels: [], levelOf: () => undefined }
  /** A parent always comes before its children here. */
  private readonly members = new Set<Member>()
  private readonly collected = new FinalizationRegistry<Member>((member) => this.members.delete(member))
  private readonly branches = new WeakMap<Logger, Map<string, Logger>>()
  /** The trees of the children that were given rules of their own. Later rules for this tree replace those. */
  private readonly inner = new Set<WeakRef<LoggerTree>>()
  private readonly pinoChild: Logger['child']

  private constructor(private readonly root: Logger) {
    const outer = wrappers.get(root.child)
    outer?.inner.add(new WeakRef(this))
    this.pinoChild = outer?.pinoChild ?? root.child
    const tree = this
    function child(this: Logger, bindings: Bindings, options?: ChildLoggerOptions): Logger {
      return tree.makeChild(this, bindings, options)
    }
    wrappers.set(child, this)
    Object.defineProperty(root, 'child', { value: child, writable: true, configurable: true })
    skipCopiesOfLevel(root)
  }

  static of(root: Logger): LoggerTree {
    const tree = trees.get(root) ?? new LoggerTree(root)
    trees.set(root, tree)
    return tree
  }

  use(rules: Rules): void {
    const { root } = this
    this.rules = rules
    Reflect.set(root, RULE_LEVELS, rules.levels)
    setLevel(root, rules.levelOf(moduleOf(root)), rules.usual ?? plainLevelOf(root))
    for (const member of this.members) {
      const logger = member.logger.deref()
      if (logger === undefined) continue
      // A branch with no level of its own follows its parent's, also when the app sets that.
      if (member.isBranch) for (const key of Reflect.ownKeys(logger)) Reflect.deleteProperty(logger, key)
      this.update(logger, member)
    }
    for (const each of this.inner) {
      const tree = each.deref()
      if (tree) tree.use(rules)
      else this.inner.delete(each)
    }
  }

  private makeChild(parent: Logger, bindings: Bindings, options: ChildLoggerOptions | undefined): Logger {
    const module = moduleOfChild(parent, bindings)
    const given = options?.level || undefined
    const hasOwnLevels = options !== undefined && options !== null && Object.hasOwn(options, 'customLevels')
    const from = module === undefined || given ? parent : this.branchOf(parent, module)
    let child: Logger
    skipsCopy = !given && !hasOwnLevels
    try {
      child = Reflect.apply(this.pinoChild, from, [bindings, options])
    } finally {
      skipsCopy = false
    }
    if (given && module !== undefined) this.update(child, this.add(child, { module, given, isBranch: false }))
    else if (!given && hasOwnLevels) this.add(child, { module: undefined, given, isBranch: false })
    return child
  }

  private branchOf(parent: Logger, module: string): Logger {
    let branches = this.branches.get(parent)
    if (branches === undefined || branches.size === MAX_BRANCHES) {
      branches = new Map()
      this.branches.set(parent, branches)
    }
    const known = branches.get(module)
    if (known) return known
    const branch: Logger = Object.create(parent)
    branches.set(module, branch)
    this.update(branch, this.add(branch, { module, given: undefined, isBranch: true }))
    return branch
  }

  private add(logger: Logger, { module, given, isBranch }: Omit<Member, 'logger'>): Member {
    const member = { logger: new WeakRef(logger), module, given, isBranch }
    this.members.add(member)
    this.collected.register(logger, member)
    return member
  }

  private update(logger: Logger, { module, given, isBranch }: Member): void {
    const parent: Logger = Object.getPrototypeOf(logger)
    if (module === undefined) {
      logger.level = parent.level
      return
    }
    const ruled = this.rules.levelOf(module)
    const plain = given ?? plainLevelOf(parent)
    if (!isBranch || ruled !== undefined || plain !== parent.level) setLevel(logger, ruled, plain)
  }
}

function setLevel(logger: Noted, ruled: string | undefined, plain: string): void {
  logger.level = ruled ?? plain
  logger[BEFORE_RULE] = ruled === undefined ? undefined : { ruled, plain }
}

/** The level that a logger would have if no rule fitted it or its parents. */
function plainLevelOf(logger: Noted): string {
  const note = logger[BEFORE_RULE]
  return note?.ruled === logger.level ? note.plain : logger.level
}

/**
 * Pino 9 gives each child a copy of its parent's level, and so does Pino 10 for the empty `level` that Fastify passes.
 * Such a child would not follow its branch.
 */
function skipCopiesOfLevel(root: Logger): void {
  const key = symbolOf(root, SET_LEVEL) ?? SET_LEVEL
  const setPinoLevel: (level: string) => void = Reflect.get(root, key)
  Reflect.set(root, key, function (this: Logger, level: string) {
    if (!skipsCopy || level !== this.level) setPinoLevel.call(this, level)
  })
}

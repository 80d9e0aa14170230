import type { ByteBuffer } from '../../base/bytes'
import { type Entry, Path } from '../../entry/entry'
import { MODULE_KEYS } from '../../entry/known-keys'
import { Payload } from '../../entry/payload'
import type { Fields } from '../../json/json-fields'
import type { Value } from '../../json/json-value'
import { type Key, keyNamed } from '../../json/keys'
import type { FormatterSettings } from '../formatter'
import { loggedPairs, type Pairs, requestPairs, shortenedPairs } from '../payload-pairs'
import type { Layout } from './layout'
import type { LineFields } from './line-fields'
import { callHook, hookFor } from './prettifiers'

const [PARAMS, TYPE, STACK] = ['params', 'type', 'stack'].map((name) => new Path(name))
const MODULES = MODULE_KEYS.map(keyNamed)
/** A name that cannot close its brackets. Any other value stays a field. */
const MODULE_NAME = /^"[\w@#$./:-]{1,40}"$/
/** Their prettifiers are written for the entry's own level and time, not for a payload key of that name. */
const HEADING_KEYS = ['level', 'time']

/** The pairs of a request's own line, and those of any other entry. */
interface PairRules {
  readonly ofRequest: Pairs
  readonly ofOther: Pairs
}

/** What the rest of pretty's entry shows or hides. */
interface Elsewhere {
  /** The keys and paths that the headline prints. */
  readonly printed: readonly string[]
  /** The request's fields that `ignore` leaves out. */
  readonly hidden: readonly string[]
  readonly lineFields: LineFields
}

/** Picks the fields that an entry prints as `key=value`, and gives them to the layout. */
export class PairWriter {
  /** The rules for the payload, by the keys that a short trace id stands for. */
  private readonly rulesByKeys = new Map<string, PairRules>()
  private rules: PairRules
  private readonly bareErrorPayload: Payload | undefined
  // These are about the entry being written.
  private runs: readonly Fields[] = []
  private params: Value | undefined
  private moduleKey: Key | undefined

  constructor(
    private readonly settings: FormatterSettings,
    private readonly layout: Layout,
    private readonly elsewhere: Elsewhere,
  ) {
    const { progname, ignore, hideObject, errorProps = hideObject ? [] : ['*'] } = settings
    this.rules = this.rulesWithout([])
    if (errorProps.includes('*')) return
    const only = ['stack', ...errorProps]
    this.bareErrorPayload = new Payload(progname, { ignore, only, printed: { progname: true } })
  }

  /** The bytes of the picked fields, as JSON. */
  get size(): number {
    let size = 0
    for (const pairs of this.runs) size += pairs.size
    return size
  }

  /** `traceKeys` are the keys and paths that the heading has shown as a short trace id. */
  pick(entry: Entry, isRequest: boolean, traceKeys: readonly string[] | undefined): void {
    if (traceKeys) this.rules = this.rulesWithout(traceKeys)
    this.runs = isRequest ? this.rules.ofRequest(entry) : this.pairsOf(entry)
    this.params = isRequest && !this.elsewhere.hidden.includes(PARAMS.name) ? entry.find(PARAMS) : undefined
    this.moduleKey = undefined
  }

  /** Takes the name of the entry's module out of the picked fields. */
  takeModule(): string | undefined {
    for (const key of MODULES) {
      const value = this.runs.at(-1)?.get(key)
      if (!value?.isString || hookFor(key.name, this.settings) || !MODULE_NAME.test(value.json())) continue
      this.moduleKey = key
      return value.text()
    }
    return undefined
  }

  writePicked(entry: Entry, out: ByteBuffer, columns: number): void {
    const { params } = this
    if (params && !params.isEmpty && !params.isNull) this.writeOne(entry, PARAMS.key, params, out, columns)
    for (const pairs of this.runs) this.write(entry, pairs, out, columns)
  }

  write(entry: Entry, pairs: Fields, out: ByteBuffer, columns: number): void {
    if (pairs.count > 0) this.layout.begin(out, columns, 1)
    for (let index = 0; index < pairs.count; index++) this.add(entry, pairs.keys[index], pairs.value(index))
  }

  writeOne(entry: Entry, key: Key, value: Value, out: ByteBuffer, columns: number): void {
    this.layout.begin(out, columns, 1)
    this.add(entry, key, value)
  }

  private add(entry: Entry, key: Key, value: Value): void {
    const { settings, layout } = this
    if (key === this.moduleKey || !this.elsewhere.lineFields.isNew(key, value)) return
    const hook = settings.prettifiers && !HEADING_KEYS.includes(key.name) && hookFor(key.name, settings)
    const text = hook ? callHook(hook, value.decode(), entry, key.name, settings) : undefined
    if (!hook) layout.addPair(key, value)
    else if (text !== undefined) layout.addText(key, value, text)
  }

  private pairsOf(entry: Entry): readonly Fields[] {
    const { bareErrorPayload } = this
    const isBareError = bareErrorPayload && entry.find(TYPE)?.text() === 'Error' && entry.find(STACK)?.isString
    return isBareError ? [bareErrorPayload.of(entry)] : this.rules.ofOther(entry)
  }

  private rulesWithout(traceKeys: readonly string[]): PairRules {
    const { settings, rulesByKeys, elsewhere } = this
    const name = traceKeys.join()
    const known = rulesByKeys.get(name)
    if (known) return known
    const printed = { paths: [...elsewhere.printed, ...traceKeys], time: true, progname: true }
    const rules = {
      ofRequest: requestPairs(settings, printed),
      // A prettifier for `req` is given the whole object.
      ofOther: hookFor(settings.parser.requests.req.name, settings)
        ? loggedPairs(settings, printed)
        : shortenedPairs(settings, printed, elsewhere.hidden),
    }
    rulesByKeys.set(name, rules)
    return rules
  }
}

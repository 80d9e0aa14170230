import { ByteBuffer } from '../base/bytes'
import { Bindings } from '../entry/bindings'
import { ABSENT, type Entry } from '../entry/entry'
import type { Fields } from '../json/json-fields'

/** A stream may get the lines of any number of processes, so past this many they are all forgotten. */
const MAX_PROCESSES = 1000
/** Only this much of a value is kept, since a logged one can be of any size. */
const LONGEST_VALUE = 256
/** This stands for the name of a process whose entries have not all had the same one. */
const VARIES = Symbol('varies')

/**
 * Learns from a running logger's lines what its root has bound. A root's bindings are on every line, so a field that
 * some line lacks, or a name that changes, is not the root's.
 */
export class BindingsHistory {
  /** The first name of each process, as JSON. It is empty if the process began with no name. */
  private readonly names = new Map<string, string | typeof VARIES>()
  private hasLineWithNoProcess = false
  /** The logger's fields on the last line, which nearly always are those of the next. */
  private readonly last = new ByteBuffer()
  private lastNameVaries = false

  /** Takes an entry whose fields were judged by their places, and returns its bindings in the light of earlier lines. */
  correct(entry: Entry): Bindings {
    let { bindings, pidAt, hostnameAt } = entry
    const hasOnlyOne = (pidAt === ABSENT) !== (hostnameAt === ABSENT)
    if (hasOnlyOne && this.hasLineWithNoProcess) {
      bindings &= ~Bindings.Process
      pidAt = hostnameAt = ABSENT
    }
    this.hasLineWithNoProcess ||= pidAt === ABSENT && hostnameAt === ABSENT
    const varies = this.nameVaries(entry.fields, pidAt, hostnameAt, entry.nameAt)
    if (!varies || entry.nameAt === ABSENT) return bindings
    return (bindings & ~Bindings.ServiceName) | Bindings.NameInDoubt
  }

  private nameVaries(fields: Fields, pidAt: number, hostnameAt: number, nameAt: number): boolean {
    const { last, names } = this
    const lastAt = Math.max(pidAt, hostnameAt, nameAt)
    // Where the fields are the line's third and those after it, their bytes can be compared in one piece.
    const isUsual = pidAt === 2 && hostnameAt === 3 && lastAt <= 4
    const start = isUsual ? fields.valueStart(pidAt) : 0
    const end = isUsual ? fields.valueEnd(lastAt) : 0
    if (isUsual && fields.source.matches(start, end, last)) return this.lastNameVaries

    const process = `${jsonAt(fields, pidAt)} ${jsonAt(fields, hostnameAt)}`
    const name = jsonAt(fields, nameAt)
    const firstName = names.get(process) ?? name
    if (names.size === MAX_PROCESSES && !names.has(process)) names.clear()
    this.lastNameVaries = firstName !== name
    names.set(process, this.lastNameVaries ? VARIES : name)
    last.clear()
    last.copy(fields.source, start, end)
    return this.lastNameVaries
  }
}

function jsonAt(fields: Fields, index: number): string {
  if (index === ABSENT) return ''
  const start = fields.valueStart(index)
  return fields.source.latin1(start, Math.min(fields.valueEnd(index), start + LONGEST_VALUE))
}

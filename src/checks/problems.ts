import { about, PinoDryError } from '../base/errors'

/** Gathers what is wrong with a config, so that one start tells of all of it. */
export class Problems {
  private readonly found: PinoDryError[] = []

  /** Nothing if `work` throws an error of ours. `subject` goes in front of its message. */
  attempt<T>(subject: string, work: () => T): T | undefined {
    try {
      return about(subject, work)
    } catch (error) {
      if (!(error instanceof PinoDryError)) throw error
      this.add(error)
      return undefined
    }
  }

  add(problem: PinoDryError): void {
    this.found.push(problem)
  }

  get count(): number {
    return this.found.length
  }

  /** The error has the first problem's code, and a line for each. */
  throwIfAny(): void {
    const [first, second] = this.found
    if (second) throw new PinoDryError(first.code, this.found.map(({ message }) => message).join('\n'))
    if (first) throw first
  }
}

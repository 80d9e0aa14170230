import { codeOf, toError } from '../base/errors'
import { printToStderr } from '../base/warnings'
import { Engine } from '../engine/engine'
import { preloadCode } from '../engine/user-code'
import type { BackendConfig, SharedConfig } from '../options/resolve'
import { readText, stdinIsPipe } from './input'
import { AnyInput } from './reading/any-input'
import { TextTally } from './reading/misreadings'

export const enum Exit {
  Done = 0,
  File = 1,
  Usage = 2,
  Interrupted = 130,
}

/** For how long input may pause before held lines are let go. In the middle of a line, the writer is only buffering. */
const PAUSE_MS = 200
const MID_LINE_PAUSE_MS = 2000

/** Sends the files' entries to the backends. */
export async function print(shared: SharedConfig, backends: BackendConfig[], paths: string[]): Promise<Exit> {
  await preloadCode(shared, backends)
  const printer = new Printer(shared, backends)
  if (paths.includes('-') && stdinIsPipe()) printer.outliveFirstInterrupt()
  for (const path of paths) await printer.read(path)
  return printer.close()
}

class Printer {
  private readonly engine: Engine
  private readonly tally = new TextTally()
  private input!: AnyInput
  private exit = Exit.Done
  private readerHasLeft = false
  private cancelPause = () => {}

  constructor(shared: SharedConfig, backends: BackendConfig[]) {
    this.engine = new Engine(shared, {
      command: {
        createInput: (schema, listener) => {
          this.input = new AnyInput(schema, listener)
          return this.input
        },
        onText: (text, takers) => this.tally.count(text, takers),
      },
      handlesLoss: (error) => {
        const isClosedPipe = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET'
        if (isClosedPipe) this.readerHasLeft = true
        else this.exit = Exit.File
        return isClosedPipe
      },
    })
    this.engine.addAll(backends)
  }

  async read(path: string): Promise<void> {
    const { engine } = this
    if (this.readerHasLeft) return
    let failure: Error | undefined
    try {
      for await (const chunk of readText(path)) {
        this.cancelPause()
        engine.write(chunk)
        engine.commit()
        if (this.readerHasLeft) break
        if (this.input.isHolding) this.watchForPause()
      }
    } catch (error) {
      failure = toError(error)
      this.exit = Exit.File
    }
    this.cancelPause()
    engine.endInput()
    engine.commit()
    if (failure) printToStderr(`pino-dry: cannot read ${path === '-' ? 'stdin' : path}: ${failure.message}\n`)
  }

  async close(): Promise<Exit> {
    await this.engine.close()
    if (!this.readerHasLeft) this.tally.warn()
    return this.exit
  }

  /** Ctrl-C reaches the app too, and the lines that it logs as it shuts down are worth seeing. */
  outliveFirstInterrupt(): void {
    let count = 0
    process.on('SIGINT', () => {
      if (++count === 1) return
      this.engine.settle()
      this.tally.warn()
      process.exit(Exit.Interrupted)
    })
  }

  private watchForPause(): void {
    let immediate: NodeJS.Immediate | undefined
    // The immediate gives input that is already there its turn, in case it was we who were held up.
    const timer = setTimeout(
      () => {
        immediate = setImmediate(() => this.engine.run(() => this.input.release()))
      },
      this.input.isMidLine ? MID_LINE_PAUSE_MS : PAUSE_MS,
    )
    this.cancelPause = () => {
      clearTimeout(timer)
      clearImmediate(immediate)
    }
  }
}

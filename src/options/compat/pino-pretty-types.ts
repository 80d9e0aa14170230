import type { Colorette } from 'colorette'

export interface PrettifierExtras {
  colors: Colorette
  /** For `level`: its label, without colour and with. */
  label: string
  labelColorized: string
}

/** It is declared as a method so that you may narrow the type of `value`. */
export type Prettifier = {
  prettify(value: unknown, key: string, log: Record<string, unknown>, extras: PrettifierExtras): unknown
}['prettify']

export type MessageFormatFunction = (
  log: Record<string, unknown>,
  messageKey: string,
  levelLabel: string,
  extras: { colors: Colorette },
) => string

/** pino-pretty's options, with the meaning that they have there. Giving one with no `formatter` implies pretty. */
export interface PinoPrettyOptions {
  /** `false` shows the time as it was logged. A dateformat mask is in UTC, unless it starts with `SYS:`. */
  translateTime?: boolean | string
  /** As in `'{if req.id}#{req.id} {end}{msg}'`. A function needs the calling thread. */
  messageFormat?: false | string | MessageFormatFunction
  /**
   * The name of the level's label in `messageFormat`.
   * @default 'levelLabel'
   */
  levelLabel?: string
  singleLine?: boolean
  levelFirst?: boolean
  hideObject?: boolean
  /** The only keys and dotted paths to show, `level`, `time` and `name` among them. */
  include?: string | readonly string[]
  minimumLevel?: string | number
  /** Colours by level, and for `message` and `property`, as in `'error:red,message:cyan'`. */
  customColors?: string | Readonly<Record<string, string>>
  useOnlyCustomProps?: boolean
  colorizeObjects?: boolean
  /** Functions that give the text for a key, or for `time`, `level` or `name`. They need the calling thread. */
  customPrettifiers?: Readonly<Record<string, Prettifier>>
  /** The keys to show of a record that is itself an error. */
  errorProps?: string | readonly string[]
  crlf?: boolean
  /** Has no effect: whole entries are written at once, always. */
  sync?: boolean
}

/** Those of pino-pretty's options that hold for all backends. */
export interface SharedPinoPrettyOptions {
  timestampKey?: string
  errorLikeObjectKeys?: string | readonly string[]
}

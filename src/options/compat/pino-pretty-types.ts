import type { Colorette } from 'colorette'

export interface PrettifierExtras {
  /** colorette's functions. They add no colour if the destination has none. */
  colors: Colorette
  /** The level's label, such as `INFO`. */
  label: string
  /** The level's label in its colour. */
  labelColorized: string
}

/** Gives the text for one value. It is declared as a method so that you may narrow the type of `value`. */
export type Prettifier = {
  prettify(value: unknown, key: string, log: Record<string, unknown>, extras: PrettifierExtras): unknown
}['prettify']

/** Gives the text to print in place of an entry's message. */
export type MessageFormatFunction = (
  log: Record<string, unknown>,
  messageKey: string,
  levelLabel: string,
  extras: { colors: Colorette },
) => string

/** pino-pretty's options, with the meaning that they have there. Giving one with no `formatter` implies pretty. */
export interface PinoPrettyOptions {
  /**
   * How to print the time, as a dateformat mask. The mask is in UTC unless it starts with `SYS:`. `false` prints the
   * time as it was logged.
   * @default 'SYS:HH:MM:ss.l'
   */
  translateTime?: boolean | string
  /**
   * What to print in place of the message, as in `'{if req.id}#{req.id} {end}{msg}'`. A target cannot take a function.
   * @default false
   */
  messageFormat?: false | string | MessageFormatFunction
  /**
   * The name that stands for the level's label in `messageFormat`.
   * @default 'levelLabel'
   */
  levelLabel?: string
  /**
   * Whether to keep each entry on one line, apart from its error.
   * @default false
   */
  singleLine?: boolean
  /**
   * Whether to print the level before the time.
   * @default false
   */
  levelFirst?: boolean
  /**
   * Whether to leave out all fields but the time, the level, the name and the message.
   * @default false
   */
  hideObject?: boolean
  /**
   * The only keys and dotted paths to print. List `level`, `time` and `name` too if you want them. It overrides
   * `ignore`.
   * @default All keys
   */
  include?: string | readonly string[]
  /**
   * Another name for `level`.
   * @default All levels
   */
  minimumLevel?: string | number
  /**
   * Colours for levels, and for `message` and `property`, as in `'error:red,message:cyan'`.
   * @default The formatter's own colours
   */
  customColors?: string | Readonly<Record<string, string>>
  /**
   * Whether `customColors` replaces the usual colours of levels, rather than adding to them. In the command, the same
   * goes for `customLevels`.
   * @default false
   */
  useOnlyCustomProps?: boolean
  /**
   * Whether to colour the values of fields, when colour is on.
   * @default true
   */
  colorizeObjects?: boolean
  /**
   * Functions that give the text for a key, or for `time`, `level` or `name`. A target cannot take them.
   * @default {}
   */
  customPrettifiers?: Readonly<Record<string, Prettifier>>
  /**
   * Which fields to print beside the stack, when the whole record is an error.
   * @default '*', which means all of them
   */
  errorProps?: string | readonly string[]
  /**
   * Whether to end lines with CRLF.
   * @default false
   */
  crlf?: boolean
  /**
   * For `createTransport` and `createLogger`: `true` runs all backends on the calling thread, so each entry is written
   * before its log call returns. Anywhere else it has no effect.
   * @default false
   */
  sync?: boolean
}

/** Those of pino-pretty's options that hold for all backends. */
export interface SharedPinoPrettyOptions {
  /**
   * Another name for `timeKey`.
   * @default 'time'
   */
  timestampKey?: string
  /**
   * More keys that may hold an error. `err` and `error` always count.
   * @default []
   */
  errorLikeObjectKeys?: string | readonly string[]
}

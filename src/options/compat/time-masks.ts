import { invalidOption, quoted } from '../../base/errors'
import { parseTimeFormat, type TimePart } from '../../base/strftime'
import type { Warn } from '../../base/warnings'
import type { DisplayOptions } from '../../formatters/formatter'

const table = (pairs: string) => new Map(pairs.split(/\s+/).map((pair) => pair.split('=') as [string, string]))

/** The dateformat package's tokens. One with no `%` names a word that strftime has no letter for. */
const DATEFORMAT =
  table(`d=%-d dd=%d ddd=%a dddd=%A DDD=shortNearDay DDDD=nearDay m=%-m mm=%m mmm=%b mmmm=%B yy=%y yyyy=%Y
  h=%-I hh=%I H=%-H HH=%H M=%-M MM=%M s=%-S ss=%S l=%L L=%2L t=half tt=%P T=^half TT=%p Z=usZoneOrOffset o=%z p=%:z
  S=ordinal W=%-V WW=%V N=%u`)
const DATEFORMAT_TOKEN = new RegExp(
  `"[^"]*"|'[^']*'|${[...DATEFORMAT.keys()].sort((a, b) => b.length - a.length).join('|')}|.`,
  'gs',
)
const NAMED_MASKS = new Map(
  Object.entries({
    '': 'ddd mmm dd yyyy HH:MM:ss',
    default: 'ddd mmm dd yyyy HH:MM:ss',
    shortDate: 'm/d/yy',
    paddedShortDate: 'mm/dd/yyyy',
    mediumDate: 'mmm d, yyyy',
    longDate: 'mmmm d, yyyy',
    fullDate: 'dddd, mmmm d, yyyy',
    shortTime: 'h:MM TT',
    mediumTime: 'h:MM:ss TT',
    longTime: 'h:MM:ss TT Z',
    isoDate: 'yyyy-mm-dd',
    isoTime: 'HH:MM:ss',
    isoDateTime: "yyyy-mm-dd'T'HH:MM:sso",
    isoUtcDateTime: "UTC:yyyy-mm-dd'T'HH:MM:ss'Z'",
    expiresHeaderFormat: 'ddd, dd mmm yyyy HH:MM:ss Z',
  }),
)

/** The tokens of date-fns that can name a file. */
const DATE_FNS =
  table(`y=%-Y yy=%y yyyy=%Y uuuu=%Y RRRR=%G M=%-m MM=%m MMM=%b MMMM=%B L=%-m LL=%m LLL=%b LLLL=%B I=%-V II=%V
  d=%-d dd=%d DDD=%j E=%a EE=%a EEE=%a EEEE=%A i=%u a=%p aa=%p aaa=%P H=%-H HH=%H h=%-I hh=%I m=%-M mm=%M s=%-S ss=%S
  S=%1L SS=%2L SSS=%L t=%s T=%s%L xx=%z`)

/** pino-pretty's `translateTime`. A mask is in UTC unless it starts with `SYS:`. */
export function timeMaskOf(translateTime: string | boolean): DisplayOptions['timeMask'] {
  if (translateTime === false || translateTime === '') return 'as logged'
  if (translateTime === true) return fromDateformat('HH:MM:ss.l')
  if (translateTime.toUpperCase() === 'SYS:STANDARD') return fromDateformat('yyyy-mm-dd HH:MM:ss.l o')
  const [lead = ''] = /^(?:SYS|UTC):/i.exec(translateTime) ?? []
  const mask = translateTime.slice(lead.length)
  return fromDateformat(/^S/i.test(lead) ? (NAMED_MASKS.get(mask) ?? mask) : `UTC:${mask}`)
}

function fromDateformat(mask: string): { parts: TimePart[]; isUtc: boolean } {
  const [lead = '', zone] = /^(UTC|GMT):/.exec(mask) ?? []
  const parts = (mask.slice(lead.length).match(DATEFORMAT_TOKEN) ?? []).flatMap((token): TimePart[] => {
    const ours = DATEFORMAT.get(token)
    if (ours === undefined) return [token.length > 1 ? token.slice(1, -1) : token]
    if (token === 'Z' && zone) return [zone]
    return ours.startsWith('%')
      ? parseTimeFormat(ours)
      : [{ letter: ours.replace('^', ''), flags: ours.startsWith('^') ? '^' : '', colons: 0 }]
  })
  return { parts, isUtc: zone !== undefined }
}

/** date-fns refuses these too: letters that are no token, and those that are often mistaken for `dd` and `yyyy`. */
const NOT_IN_DATE_FNS = /^(?:[AfCFgjJlnNorUvVWZ]|DD?$|YY$|YYYY$)/

/** A token that only date-fns has gives a warning, and a plain date in place of the whole format. */
export function fromDateFns(format: string, warn: Warn): string {
  const known = [...DATE_FNS.keys()].join(' ')
  let lacking: string | undefined
  const translated = format.replace(/'((?:''|[^'])*)'?|([A-Za-z])(?:o|\2*)|%/g, (token, text?: string) => {
    if (text !== undefined) return token === "''" ? "'" : text.replaceAll("''", "'").replaceAll('%', '%%')
    if (NOT_IN_DATE_FNS.test(token))
      throw invalidOption(`the token ${quoted(token)} is not supported. These are: ${known}`)
    const ours = token === '%' ? '%%' : DATE_FNS.get(token)
    if (ours === undefined) lacking ??= token
    return ours ?? ''
  })
  if (lacking === undefined) return translated
  warn(`"dateFormat": the token ${quoted(lacking)} is not supported, so the names have yyyy-MM-dd. Use these: ${known}`)
  return '%Y-%m-%d'
}

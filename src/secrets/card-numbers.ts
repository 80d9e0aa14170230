const ISSUERS =
  /^(?:4(?:\d{12}|\d{15}|\d{18})|(?:5[1-5]|2[2-7]|35|6[045])\d{14}|62\d{14,17}|3[47]\d{13}|3[0689]\d{12})$/
/** One in ten of all numbers passes the Luhn check, so only its name can tell an id from a card number. */
const ID_NAME = '(?:(?<!pa|val|vo)ids?|trace|span)'
const ENDS_AS_ID = new RegExp(`${ID_NAME}$`, 'i')
/** A name such as `order_id=`, or the trace id that comes before a span id in Google Cloud's header. */
const LEADS_TO_ID = new RegExp(String.raw`(?:${ID_NAME}(?:[\s\\"'=:#[]|%3[ad]|%22){1,8}|[\da-f]{32}[/:])$`, 'i')
const LONGEST_LEAD = 48

export function isIdName(name: string): boolean {
  return ENDS_AS_ID.test(name.slice(-LONGEST_LEAD))
}

/** `start` is where the digits stand in `text`. */
export function isCardNumber(found: string, text: string, start: number): boolean {
  const digits = found.replace(/\D/g, '')
  if (!ISSUERS.test(digits)) return false
  const luhn = [...digits]
    .reverse()
    .reduce((sum, digit, index) => sum + Number(index % 2 ? '0246813579'[Number(digit)] : digit), 0)
  return (
    luhn % 10 === 0 && !(found === digits && LEADS_TO_ID.test(text.slice(Math.max(start - LONGEST_LEAD, 0), start)))
  )
}

const UNESCAPED_CONTROLS = /[\x7f-\x9f]/g
const MAY_NEED_ESCAPES = /["\\\x00-\x1f\x7f-\x9f\ud800-\udfff]/

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** The one spelling that a value has here: JSON.stringify's, with DEL and the C1 controls escaped as well. */
export function toJson(value: unknown): string {
  if (typeof value === 'string' && !MAY_NEED_ESCAPES.test(value)) return `"${value}"`
  const json = typeof value === 'bigint' ? String(value) : (JSON.stringify(value) ?? 'null')
  return json.replace(UNESCAPED_CONTROLS, unicodeEscape)
}

/** Leaves a broken escape as it is. Beside one, Node's `querystring.unescape` garbles any text that is not ASCII. */
export function decodePercents(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString())
  }
}

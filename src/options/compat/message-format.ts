import { checkSourceSize } from '../../base/errors'
import { PLAIN_SPEC } from '../../formatters/template/directive'
import type { Node } from '../../formatters/template/template-parser'

const CONDITION = /\{if ([^{}\n]*)\}(.*?)\{end\}/s
const STRAY_TAGS = /\{if [^{}\n]*\}|\{end\}/g

/** pino-pretty's `messageFormat` as a parsed template. `{<levelLabel>}` is the level's label. */
export function parseMessageFormat(format: string, levelLabel: string): Node[] {
  checkSourceSize('message format', format)
  const tokensOf = (text: string) =>
    text
      .replace(STRAY_TAGS, '')
      .split(/\{([^{}]+)\}/)
      .map((piece, index): Node => {
        if (index % 2 === 0) return { kind: 'text', text: piece }
        const isKey = piece !== levelLabel
        return { kind: 'token', name: isKey ? piece : 'severity', spec: PLAIN_SPEC, isKey }
      })
  // Splitting gives: text, a condition's key, its body, text, and so on.
  const pieces = format
    .replace(/[^\S\r\n]+/g, ' ')
    .trim()
    .split(CONDITION)
  return pieces.flatMap((piece, index): Node[] => {
    if (index % 3 === 0) return tokensOf(piece)
    const body = pieces[index + 1]
    // pino-pretty drops a body that does not name its key.
    return index % 3 === 1
      ? [{ kind: 'if', name: piece, children: body.includes(piece) ? tokensOf(body) : [], otherwise: [], isKey: true }]
      : []
  })
}

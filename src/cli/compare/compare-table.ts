/** The answer of `--compare`, as lines of text or of JSON. */

import { createColors } from 'colorette'
import type { FormatterSettings } from '../../formatters/formatter'
import { escapeControls, PLAIN_WORD } from '../../formatters/safe-text'
import { toJson } from '../../json/json-text'
import { fitToWidth, withCommas } from '../stats/report-text'
import { type Finding, Group } from './findings'
import type { Sides } from './value-counts'

/** So many rows of each group fit on one screen. */
const GROUPS: Readonly<Record<Group, { readonly heading?: string; readonly rows: number }>> = {
  [Group.Cause]: { rows: 7 },
  [Group.Error]: { heading: 'Their errors:', rows: 3 },
  [Group.OfRoute]: { heading: 'These only come with their routes:', rows: 3 },
  [Group.Rarer]: { heading: 'These are rarer among the matches:', rows: 3 },
}
const PLAIN_STRING = new RegExp(`^"(?!(?:true|false|null)")${PLAIN_WORD.first.source}${PLAIN_WORD.further.source}*"$`)
/** With fewer on one side, chance explains nearly any difference. */
const FEW = 10
const MAX_NAMED_KEYS = 3

export interface Comparison extends Sides {
  readonly noun: 'requests' | 'entries'
  readonly findings: readonly Finding[]
  /** The keys that had too many values to count them all. */
  readonly crowdedKeys: readonly string[]
  /** The number of rows that was asked for. */
  readonly head: number | undefined
}

export function comparisonAsJson({ findings, head }: Comparison): string[] {
  const share = (value: number) => Number(value.toFixed(4))
  return findings.slice(0, head).map(({ key, json, matching, others, isEstimate }) => {
    const shares = `"matching":${share(matching)},"others":${share(others)}`
    return `{"key":${toJson(key)},"value":${json},${shares}${isEstimate ? ',"estimated":true' : ''}}`
  })
}

export function comparisonAsText(comparison: Comparison, settings: FormatterSettings): string[] {
  const { matching, others, noun, findings, crowdedKeys } = comparison
  const { bold, dim } = createColors({ useColor: settings.colour })
  const fit = (line: string) =>
    settings.isTerminal ? fitToWidth(line, settings.columns()).trimEnd() : escapeControls(line).replaceAll('\n', '\\n')
  const shown = shownOf(comparison)
  const lines = [bold(`${withCommas(matching)} of ${withCommas(matching + others)} ${noun} match`)]
  if (matching === 0 || others === 0) return [...lines, 'With nothing on one side, nothing stands out.']
  if (findings.length === 0)
    lines.push(`Nothing stands out${Math.min(matching, others) < FEW ? ', but so few can show little' : ''}.`)
  else if (findings[0].group === Group.Error || findings[0].group === Group.OfRoute)
    lines.push('Nothing stands out as a cause.')
  if (shown.length > 0) lines.push(bold('matching  others'))
  for (const [index, finding] of shown.entries()) {
    const { heading } = GROUPS[finding.group]
    if (heading && finding.group !== shown[index - 1]?.group) lines.push(dim(heading))
    lines.push(fit(rowOf(finding)))
  }
  if (shown.length < findings.length) lines.push(dim(`For all the rows, add --head ${findings.length}`))
  if (crowdedKeys.length > 0) lines.push(dim(fit(`Too many values to count the rare ones: ${listOf(crowdedKeys)}`)))
  return lines
}

function shownOf({ findings, head }: Comparison): Finding[] {
  if (head !== undefined) return findings.slice(0, head)
  const firstOf = (group: Group) => findings.findIndex((each) => each.group === group)
  return findings.filter(({ group }, index) => index - firstOf(group) < GROUPS[group].rows)
}

function rowOf({ key, json, matching, others }: Finding): string {
  const value = PLAIN_STRING.test(json) ? json.slice(1, -1) : json
  return `${percent(matching).padStart(8)}  ${percent(others).padStart(6)}  ${key}=${value}`
}

/** Only all is 100%, and only none is 0%. */
function percent(share: number): string {
  const whole = Math.round(share * 100)
  if (whole === 0 && share > 0) return '<1%'
  return whole === 100 && share < 1 ? '>99%' : `${whole}%`
}

function listOf(keys: readonly string[]): string {
  const more = keys.length - MAX_NAMED_KEYS
  return keys.slice(0, MAX_NAMED_KEYS).join(', ') + (more > 0 ? ` and ${more} more` : '')
}

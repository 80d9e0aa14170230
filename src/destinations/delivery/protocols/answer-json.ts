/** An answer that is no JSON has no members. */
export function membersOfAnswer(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text))
  } catch {
    return {}
  }
}

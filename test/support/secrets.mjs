import assert from 'node:assert/strict'
import { render } from './index.mjs'

export const hidden = (options, value) => JSON.parse(render({ formatter: 'pino', ...options }, { value })).value

/** In each case, `«…»` is what must go. */
export function assertHides(options, cases) {
  for (const each of cases) {
    const text = JSON.stringify(each)
    assert.deepEqual(
      hidden(options, JSON.parse(text.replace(/[«»]/g, ''))),
      JSON.parse(text.replace(/«.*?»/g, '[FILTERED]')),
    )
  }
}

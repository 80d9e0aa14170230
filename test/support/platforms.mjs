import assert from 'node:assert/strict'
import { parseLines, render } from './index.mjs'

export const PLATFORMS = ['ecs', 'gcp', 'datadog', 'lambda']
export const TRACE = '5759e988bd862e3fe1be46a994272793'
export const SPAN = '00f067aa0ba902b7'

/** The lines that a backend writes, parsed. */
export const recordsFor = (options, ...lines) => parseLines(render(options, ...lines))

/** An object's values by their dotted paths, which is how Elasticsearch and Datadog see it. */
export function flatten(object, parent = '', flat = new Map()) {
  for (const [key, value] of Object.entries(object)) {
    const path = parent + key
    if (value?.constructor === Object && Object.keys(value).length > 0) {
      flatten(value, `${path}.`, flat)
    } else {
      assert.ok(!flat.has(path), `${path} is there twice`)
      flat.set(path, value)
    }
  }
  return flat
}

/** Runs `work` with these environment variables set. */
export function withVariables(variables, work) {
  Object.assign(process.env, variables)
  try {
    return work()
  } finally {
    for (const name of Object.keys(variables)) delete process.env[name]
  }
}

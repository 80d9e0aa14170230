import target, { type Target } from '../src/index'

const jsonTarget: Target = (options) => target({ ...options, formatter: options?.formatter ?? 'json' })

export = jsonTarget

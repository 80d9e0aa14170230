import target, { type Target } from '../src/index'

const stringTarget: Target = (options) => target({ ...options, formatter: options?.formatter ?? 'string' })

export = stringTarget

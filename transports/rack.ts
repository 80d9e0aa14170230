import target, { type Target } from '../src/index'

const rackTarget: Target = (options) => target({ ...options, formatter: options?.formatter ?? 'rack' })

export = rackTarget

import target, { type Target } from '../src/index'

const prettyTarget: Target = (options) => target({ ...options, formatter: options?.formatter ?? 'pretty' })

export = prettyTarget
